"""`--where`: which rows of a spreadsheet are read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from rfcoord.core.errors import InputError
from rfcoord.files.cells import fault, listed
from rfcoord.files.layout import Header
from rfcoord.files.names import identity, tidy
from rfcoord.files.numbers import parse_whole
from rfcoord.files.pages import Row

Conditions = str | Iterable[str] | Mapping[str, object]

_CONDITION = re.compile(r"([^=]*?[^=!<>\s])\s*(!=|==?)(.*)", re.DOTALL)
_NEXT = re.compile(r",(?=[^,=]+=)")


class Where:
    """Conditions such as `period=1` and `status!=preview`. Several values asked of one column are alternatives."""

    def __init__(self, conditions: Conditions | None) -> None:
        if isinstance(conditions, Mapping):
            texts = [f"{title}={value}" for title, value in conditions.items()]
        else:
            given = [conditions] if isinstance(conditions, str) else conditions or ()
            texts = [part for text in given for part in _NEXT.split(text)]
        self._conditions: list[tuple[str, bool, str]] = []
        for text in texts:
            if not (found := _CONDITION.fullmatch(text.strip())):
                raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, such as period=1, not {text!r:.60}")
            self._conditions.append((found[1], found[2] != "!=", found[3].strip()))

    def __str__(self) -> str:
        return ", ".join(f"{title}{'=' if equal else '!='}{value}" for title, equal, value in self._conditions)

    def rows(self, header: Header, rows: Iterable[Row]) -> Iterator[Row]:
        """Those of `rows` that meet the conditions. A value that is asked for and that no row has is refused."""
        values: defaultdict[tuple[int, bool], dict[str, str]] = defaultdict(dict)
        for title, equal, value in self._conditions:
            values[header.column(title), equal][_key(value)] = value
        if not values:
            yield from rows
            return
        seen: dict[int, dict[str, str]] = {column: {} for column, _ in values}
        kept = 0
        for number, cells in rows:
            broken, meets = None, True
            for (column, equal), asked in values.items():
                if (key := seen[column].get(cell := cells[column])) is None:
                    key = seen[column][cell] = _key(cell)
                if key not in asked and (cause := fault(cell)):
                    broken = f"row {number}, column {header.title(column)}: {cause}"
                elif (key in asked) != equal:
                    meets = False
            if meets and broken:
                raise InputError(broken)
            if meets:
                kept += 1
                yield number, cells
        for (column, equal), asked in values.items():
            for key in asked.keys() - seen[column].values() if equal else ():
                there = listed((f"{cell!r:.40}" for cell in dict.fromkeys(map(tidy, seen[column]))), 10)
                raise InputError(
                    f"no row has {asked[key]!r:.60} in the column {header.title(column)}; it holds {there}"
                )
        if not kept:
            raise InputError(f"no row meets --where {self}")


def _key(cell: str) -> str:
    """The same for `2` and `2.0`, and for `Control` and `control`."""
    try:
        return str(parse_whole(cell))
    except InputError:
        return identity(tidy(cell)).casefold()
