"""Scenarios and single commitments as TOML. docs/reference/scenarios.md describes the format."""

import json
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rfcoord.core.errors import InputError, located
from rfcoord.core.limits import MAX_PLAYERS, MAX_THRESHOLD, whole
from rfcoord.core.reactions import Promise, Promises, Reaction
from rfcoord.core.scenario import Basis, Player, Scenario, choice, suggestion
from rfcoord.files.numbers import parse_whole
from rfcoord.files.text import read_text, why_not_toml, write_bytes

VERSION = 2
_MAX_COPIED_NAME = 100

_TERMS = ("basis", "rounding", "seats", "unit", "goal")
_FORMS = ("table", "steps", "offers", "match", "promises")
_COMMITMENT_KEYS = ("name", "deposit", *_FORMS, "per")
_PLAYER_KEYS = (*_COMMITMENT_KEYS, "count")
_PROMISE_KEYS = ("invest", "total", "minimum", "players")

_Table = dict[str, Any]


def read_scenario(path: str | Path) -> Scenario:
    """The scenario in a TOML file. An `InputError` names the file, the player and the cause."""
    document = _read_document(path)
    with located(path):
        _check_keys(document, (*_TERMS, "player"), dict.fromkeys(_PLAYER_KEYS, "under a [[player]] line"))
        basis, entries = choice(Basis, document.get("basis", Basis.TOTAL)), _entries(document)
        # Copies are counted before any is made, so that an absurd count costs nothing.
        parsed = []
        players = 0
        for number, entry in enumerate(entries, start=1):
            name = entry.get("name")
            with located(f"player {name!r:.80}" if isinstance(name, str) else f"player number {number}"):
                _check_keys(entry, _PLAYER_KEYS, dict.fromkeys((*_TERMS, "version"), "above the first [[player]]"))
                if name is None:
                    raise InputError('the name is missing; add a line such as name = "ann"')
                player, count = Player(name, _reaction(entry, basis), entry.get("deposit")), _count(entry)
                players = whole(players + (count or 1), "the number of players", MAX_PLAYERS)
            parsed.append((player, count))
        return Scenario(_copies(parsed), **{key: document[key] for key in _TERMS if key in document})


def read_commitment(path: str | Path, basis: Basis = Basis.TOTAL) -> tuple[Reaction | Promises, int | None]:
    """One player's reaction, and deposit if given, for a round on `basis`.

    The keys stand at the top of the file, or under one [[player]].
    """
    entry = _read_document(path)
    with located(path):
        if "player" in entry:
            entries = _entries(entry)
            if len(entries) > 1:
                raise InputError(f"a commitment is one player's, but there are {len(entries):,} players")
            if stray := [key for key in entry if key != "player"]:
                raise InputError(f"unknown key {stray[0]!r:.60} above [[player]]; a commitment has one player's keys")
            entry = entries[0]
        _check_keys(entry, _COMMITMENT_KEYS)
        player = Player("you", _reaction(entry, basis), entry.get("deposit"))
    return player.reaction, player.deposit if "deposit" in entry else None


def write_scenario(scenario: Scenario, path: str | Path) -> None:
    """Save `scenario` as a TOML file, which `read_scenario` reads back as an equal one.

    The file states the lowest version that can hold it. An `InputError` says why `path` could not be written.
    """
    lines = [f"version = {_version_needed(scenario)}", f'basis = "{scenario.basis}"']
    if scenario.basis is Basis.AVERAGE:
        lines.append(f'rounding = "{scenario.rounding}"')
    if scenario.basis in (Basis.AVERAGE, Basis.MINIMUM):
        lines.append(f"seats = {scenario.seats}")
    lines.append(f'unit = "{scenario.unit:f}"')
    if scenario.goal:
        lines.append(f"goal = {scenario.goal}")
    for player in scenario.players:
        lines += ["", "[[player]]", f"name = {_quoted(player.name)}", f"deposit = {player.deposit}"]
        if isinstance(player.reaction, Promises):
            lines += ["promises = [", *(f"    {_inline(promise)}," for promise in player.reaction.promises), "]"]
        elif player.reaction.is_large_match:
            lines.append(f"match = {player.reaction.largest}")
        else:
            lines.append(f"steps = {[list(step) for step in player.reaction.steps]}")
    write_bytes(path, "\n".join([*lines, ""]).encode())


def reaction_document(reaction: Reaction | Promises) -> _Table:
    """A reaction for JSON, under the key that a scenario would give it: `steps`, `promises`, or `match` above 256."""
    if isinstance(reaction, Reaction):
        return {"match": reaction.largest} if reaction.is_large_match else {"steps": reaction.steps}
    return {
        "promises": [
            {"invest": each.invest, "total": each.total, "minimum": each.minimum, "players": dict(each.players)}
            for each in reaction.promises
        ]
    }


def check_offers(basis: Basis) -> None:
    """Refuse offers in a round on `basis`, unless its reactions read the total."""
    if basis is not Basis.TOTAL:
        instead = "promises" if basis is Basis.NAMED else "steps"
        raise InputError(f"offers are for the basis 'total', not {basis.value!r}; use {instead}")


def _version_needed(scenario: Scenario) -> int:
    """Version 2 added goals and large matches. A file without them stays readable where only version 1 is."""
    reactions = (player.reaction for player in scenario.players)
    return 2 if scenario.goal or any(isinstance(each, Reaction) and each.is_large_match for each in reactions) else 1


class _Fraction:
    """A TOML float as it was typed: exact for `unit`, and shown in the user's own digits when an amount is refused."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __repr__(self) -> str:
        return self.text


def _number(text: str) -> int | _Fraction:
    with suppress(InputError):
        return parse_whole(text)
    return _Fraction(text)


def _read_document(path: str | Path) -> _Table:
    text = read_text(path)
    with located(path):
        try:
            document = tomllib.loads(text, parse_float=_number)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}{why_not_toml(text, error)}") from None
        except (ValueError, RecursionError):
            raise InputError("this is not valid TOML: a number is too long, or lists are nested too deeply") from None
        version = whole(document.pop("version", VERSION), "version", MAX_THRESHOLD, least=1)
        if version > VERSION:
            raise InputError(f"the file is of version {version}, and this rfcoord reads up to {VERSION}; upgrade it")
    return document


def _check_keys(table: _Table, known: Sequence[str], misplaced: dict[str, str] | None = None) -> None:
    for key in table:
        if key not in known:
            if misplaced and key in misplaced:
                raise InputError(f"the key {key!r} belongs {misplaced[key]}")
            raise InputError(f"unknown key {key!r:.60}; {suggestion(key, known)}")


def _entries(document: _Table) -> list[_Table]:
    entries = document.get("player", [])
    if not _is_list_of(entries, dict):
        raise InputError("each player starts with the line [[player]], in double brackets")
    if not entries:
        raise InputError("there are no players; each starts with the line [[player]]")
    return list(entries)


def _is_list_of(value: object, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def _is_pairs(value: Any) -> bool:
    return _is_list_of(value, list) and all(len(pair) == 2 for pair in value)


def _count(entry: _Table) -> int | None:
    if "count" not in entry:
        return None
    if len(entry["name"]) > _MAX_COPIED_NAME:
        raise InputError(f"a name that is copied by count has at most {_MAX_COPIED_NAME} characters")
    return whole(entry["count"], "count", MAX_PLAYERS, least=1)


def _copies(parsed: list[tuple[Player, int | None]]) -> Iterator[Player]:
    for player, count in parsed:
        if count is None:
            yield player
        else:
            yield from (Player(f"{player.name}-{copy + 1}", player.reaction, player.deposit) for copy in range(count))


def _reaction(entry: _Table, basis: Basis) -> Reaction | Promises:
    forms = [form for form in _FORMS if form in entry]
    if len(forms) != 1:
        found = " and ".join(forms) or "none"
        raise InputError(
            f"a player has exactly one of table, steps, offers, match and promises, and this one has {found}"
        )
    form, value = forms[0], entry[forms[0]]
    if form == "match":
        return Reaction.match(value, entry.get("per", 1))
    if "per" in entry:
        raise InputError(f"per goes with match, not with {form}")
    if form == "table":
        if not isinstance(value, list):
            raise InputError("table is a list of amounts, such as table = [0, 0, 1, 2]")
        return Reaction.from_table(value)
    if form == "steps":
        if not _is_pairs(value):
            raise InputError("steps is a list of [threshold, amount] pairs, such as steps = [[100, 5], [200, 8]]")
        return Reaction.from_steps(value)
    if form == "offers":
        check_offers(basis)
        if not _is_pairs(value):
            raise InputError("offers is a list of [total, amount] pairs, such as offers = [[50, 10], [100, 25]]")
        return Reaction.from_offers(value)
    if not _is_list_of(value, dict):
        raise InputError("promises is a list such as promises = [{ invest = 5, players = { bob = 3 } }]")
    return Promises(_promise(number, promise) for number, promise in enumerate(value, start=1))


def _promise(number: int, table: _Table) -> Promise:
    with located(f"promise {number}"):
        _check_keys(table, _PROMISE_KEYS)
        if "invest" not in table:
            raise InputError("invest is missing: the amount that is promised")
        if not isinstance(table.get("players", {}), dict):
            raise InputError("players gives an amount for each name, such as players = { bob = 3 }")
        return Promise(**table)


def _inline(promise: Promise) -> str:
    amounts = {"invest": promise.invest, "total": promise.total, "minimum": promise.minimum}
    parts = [f"{key} = {amount}" for key, amount in amounts.items() if amount]
    if promise.players:
        asked = ", ".join(f"{_quoted(name)} = {least}" for name, least in promise.players)
        parts.append(f"players = {{ {asked} }}")
    return f"{{ {', '.join(parts)} }}"


def _quoted(text: str) -> str:
    """A TOML string. JSON's escapes are all TOML's too, and only DEL needs one more."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
