"""Warnings about a spreadsheet that was read as asked, but may well mean something else."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from rfcoord.core.fast import greatest_fixed_point
from rfcoord.core.reactions import Reaction
from rfcoord.core.scenario import Player, Scenario
from rfcoord.files.cells import fault, listed
from rfcoord.files.grid import Grid
from rfcoord.files.layout import Layout, numbers_in, spelt
from rfcoord.files.names import lookalikes, set_apart
from rfcoord.files.numbers import is_missing
from rfcoord.files.people import Person

_OF_EVERYONE = re.compile(r"(?i)total|goal|target|incl|gesamt")


def about_readings(layout: Layout, people: Sequence[Person], labels: Sequence[str]) -> Iterator[str]:
    """For tables whose readings were not given. `labels` are the questions that stood under the header, if any."""
    taken = f"The table's columns were taken for the readings {spelt(layout.readings)}"
    for numbers in numbers_in(labels) if len(labels) > 1 else ():
        if numbers != sorted(numbers):
            yield f"{taken}, but their labels run {spelt(numbers)}; list the columns in order with --columns."
            return
        if tuple(numbers) != layout.readings:
            yield f"{taken}, but their labels say otherwise; if those are right, add --readings {spelt(numbers, ',')}."
            return
    largest = max(max(person.amounts) for person in people)
    if largest > layout.readings[-1]:
        yield (
            f"{taken}, but amounts go up to {largest:,}. If they were asked at other levels, give each column's with "
            "--readings."
        )


def about_header(grid: Grid, layout: Layout) -> Iterator[str]:
    """A broken title cuts a table short. In a file without a header, a player who gives 0, 1, 2 passes for one."""
    titles = [title.strip() for title in grid.header.titles]
    for cause in islice(filter(None, map(fault, titles)), 1):
        yield f"A column may have been missed, since its title in row {grid.header.row} is broken: {cause}."
    others = [title for column, title in enumerate(titles) if title and column not in layout.columns]
    if titles[layout.columns[0]][:1].isdigit() and all(re.search("[0-9]", title) for title in others):
        yield f"Row {grid.header.row} was taken for the header. If it is a player's table, add a header above it."


def about_last_column(grid: Grid, layout: Layout) -> Iterator[str]:
    """For a table that was found by its titles, whose real last one may differ from the rest, as `b20 (max)` does."""
    header, last = grid.header, layout.columns[-1]
    following = str(2 * layout.readings[-1] - layout.readings[-2])
    if last + 1 < len(header.titles) and following in re.findall("[0-9]+", header.titles[last + 1]):
        yield (
            f"The table was taken to end at {header.title(last)}. If {header.title(last + 1)!r:.80} belongs to it, "
            "name the table's columns with --columns."
        )


def about_names(grid: Grid, people: Sequence[Person]) -> Iterator[str]:
    """One person or group typed two ways, names in a guessed encoding, and a group of those who have none."""
    names = {person.name: person.row for person in reversed(people)}
    groups = {person.group: person.row for person in reversed(people)}
    yield from lookalikes(reversed(names.items()), "player")
    yield from lookalikes(reversed(groups.items()), "group")
    odd = [name for name in reversed(names) if not name.isascii() or "\\x" in name] if grid.page.guessed else []
    if odd:
        found = listed(map(set_apart, odd), 3)
        yield (
            f"Text that is not Unicode was taken for Windows-1252. If names look wrong ({found:.200}), "
            "give the code page with --encoding."
        )
    for group, row in groups.items():
        if group and is_missing(group):
            yield f"The rows whose group is {group!r}, from row {row} on, were played as one group."


def about_offers(title: str, rounds: Sequence[Sequence[Person]], scenarios: Sequence[Scenario]) -> Iterator[str]:
    """For pledges read as conditions on the others alone, whose thresholds are headed `title`.

    They look like offers if they would raise more as offers, and there is one more sign: the title speaks of a total,
    most share one threshold, or not one of them holds as it was read.
    """
    people = [person for members in rounds for person in members]
    thresholds = Counter(reading for person in people for reading in person.readings if reading)
    if not thresholds:
        return
    raised = sum(sum(greatest_fixed_point(scenario)) for scenario in scenarios)
    shared = max(thresholds.values())
    unconditional = sum(person.amounts[0] for person in people if not person.readings[0])
    titled = _OF_EVERYONE.search(title) and "other" not in title.casefold()
    if not (titled or (shared > 1 and 2 * shared > thresholds.total()) or raised == unconditional):
        return
    offered = 0
    for members in rounds:
        offers = [Player(p.name, Reaction.from_offers(zip(p.readings, p.amounts, strict=True))) for p in members]
        offered += sum(greatest_fixed_point(Scenario(offers)))
    if offered > raised:
        yield (
            "Each threshold was taken as what the others must give. If it counts the pledger's own gift too, add "
            f"--includes-own: the pledges then come to {offered:,}, not {raised:,}."
        )
