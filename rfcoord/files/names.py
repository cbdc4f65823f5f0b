"""When two cells name one person, and when they only look as if they might."""

import re
from collections.abc import Iterable
from unicodedata import category, normalize

from rfcoord.files.cells import listed

_SAVED_AS_FLOAT = re.compile(r"([0-9]+)[.,]0{1,2}")
# What keyboards and word processors put in place of the plain marks.
_MARKS = str.maketrans("‘’‚‛ʼʻ´`′“”„‐‑‒–—−", "'''''''''\"\"\"------")
_BLANK = re.compile("[\u034f\u115f\u1160\u3164\ufe00-\ufe0f\uffa0]")
_LIKE_LATIN = str.maketrans("авекмнорстухіјѕαβεζηικμνορτυχ", "abekmhopctyxijsabezhikmnoptyx")
_LEADING_ZERO = re.compile(r"(?<![0-9])0+(?=[0-9])")
_BESIDE_A_LETTER = re.compile(r"(?<=\D) | (?=\D)")
_WORDS = re.compile(r"[^\W\d_]+|\d+")


def tidy(cell: str) -> str:
    """A name without stray spaces, and an id such as 101 without the `.0` that some programs add."""
    if cell.isascii() and cell.isalnum():
        return cell
    label = normalize("NFC", " ".join(cell.split()))
    number = _SAVED_AS_FLOAT.fullmatch(label)
    return number[1] if number else label


def identity(name: str) -> str:
    """The same for names that a reader can't tell apart: they differ in invisible characters or the style of a mark."""
    if name.isascii() and "`" not in name:
        return name
    visible = "".join(character for character in _BLANK.sub("", name) if category(character) != "Cf")
    return normalize("NFC", " ".join(visible.translate(_MARKS).split()))


def set_apart(name: str) -> str:
    """A name as it stands in a list. One that holds a comma, as the ids of `--id session,subject` do, gets brackets."""
    return f"({name})" if ", " in name else name


def lookalikes(names: Iterable[tuple[str, int]], what: str) -> list[str]:
    """A sentence, if any of these distinct names, each with its row, may be slips for one another."""
    first: dict[str, tuple[str, int]] = {}
    pairs: dict[tuple[str, str], str] = {}
    for name, row in names:
        for outline in _outlines(name):
            other, other_row = first.setdefault(outline, (name, row))
            if other != name:
                pairs.setdefault((other, name), f"{other!r:.80} (row {other_row}) and {name!r:.80} (row {row})")
    if not pairs:
        return []
    found = listed(pairs.values())
    return [f"Counted as two {what}s, though they look alike: {found}. Spell one {what} the same way in every row."]


def _outlines(name: str) -> Iterable[str]:
    """The name less its case, accents, punctuation and spaces; and that again with its words in sorted order."""
    plain = name.casefold()
    if plain.isascii() and plain.isalnum() and not _LEADING_ZERO.search(plain):
        return (plain,)
    if not plain.isascii():
        plain = re.sub("[\u0300-\u036f]", "", normalize("NFKD", identity(plain))).translate(_LIKE_LATIN)
    words = _WORDS.findall(plain)
    if any(map(str.isdigit, words)):  # 1-12 is not 11-2, nor 12-1
        return (_BESIDE_A_LETTER.sub("", _LEADING_ZERO.sub("", " ".join(words))),)
    return {"".join(words), "".join(sorted(words))} if words else ()
