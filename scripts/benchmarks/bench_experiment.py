"""Play large sessions of the oTree project under `otree prodserver`, and time each group's wait for its result.

Bots play over HTTP, one request at a time, as oTree serves them. A wait starts when a group's last member confirms
an entry. It is timed until that member has the result page, and until the others have been sent theirs over the
sockets on which they wait, as browsers do. Times are on the clock,
beside the server's CPU time, and as a multiple of the time that one result page takes to load again.
The exit code is 1 if a median wait is over the target, or the export is wrong.
"""

import json
import re
import statistics
import sys
import tempfile
import time
from argparse import ArgumentParser
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from random import Random

import psutil  # type: ignore[import-untyped, unused-ignore]
from websockets.sync.client import ClientConnection, connect

from rfcoord import solve
from rfcoord.cli.render.output import say, say_table
from rfcoord.experiment.export import Export, mismatches, read_export
from rfcoord.experiment.writing import write_project
from scripts import otree_server
from scripts.otree_player import Participant

TARGET_SECONDS = 1.0
TIMED_GROUPS = 5  # the others play without sockets, which shortens the run
SESSIONS = {
    "200-in-fours": ("public_good_reactions", 200, 4, 20),
    "100-in-one": ("weakest_link_reactions", 100, 100, 6),
}
"""The session config, the participants, the group size and the tokens."""

READY, EVERYONE, PAGE, START = "the result is ready", "every member has it", "one page loads", "groups are formed"


class Stopwatch:
    """Time on the clock, and the CPU time of the server on `url`."""

    def __init__(self, url: str) -> None:
        (self._server,) = (each for each in psutil.Process().children() if url.split("/")[-1] in each.cmdline())
        self.laps: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self.start()

    def start(self) -> None:
        self._started = self._now()

    def lap(self, name: str) -> None:
        clock, cpu = self._now()
        self.laps[name].append((clock - self._started[0], cpu - self._started[1]))

    def median(self, name: str) -> float:
        return statistics.median(clock for clock, _ in self.laps[name])

    def _now(self) -> tuple[float, float]:
        return time.perf_counter(), sum(self._server.cpu_times()[:2])


def measure(project: Path, url: str, name: str, periods: int, people: int | None) -> Stopwatch:
    """Play one session through, and check its export."""
    config, seats, size, tokens = SESSIONS[name]
    people = people or seats
    size = min(size, people)
    # The bots take turns, so a period may last longer than people would be given.
    code, links = otree_server.create_session(url, config, people, periods=periods, group_size=size, result_seconds=900)
    players = {link.split("/")[-1]: Participant(link) for link in links}
    chance, watch = Random(1), Stopwatch(url)

    def table() -> list[int]:
        return sorted(chance.randint(0, tokens) for _ in range(tokens + 1))

    def export() -> Export:
        (project / "export.csv").write_text(otree_server.download(url, code))
        found = read_export(project / "export.csv")
        assert found is not None
        return found

    for player in players.values():
        watch.start()
        if player.get_ready() == "Decide":
            watch.lap(START)
    # The first period is not timed. Its export says who is in which group.
    for player in players.values():
        player.reload()
        player.enter(table())
    groups = [[players[each.participant] for each in played.decisions] for played in export().groups]
    for player in players.values():
        watch.start()
        player.reload()
        watch.lap(PAGE)
        player.go_on()
    for _ in range(periods - 1):
        for group in groups[:TIMED_GROUPS]:
            _time_period(group, [table() for _ in group], watch)
        for group in groups[TIMED_GROUPS:]:
            for player in group:
                player.enter(table())
            for player in group:
                player.go_on()

    played = export().groups
    wrong = [mismatch for each in played for mismatch in mismatches(each, solve(each.scenario))]
    if wrong or len(played) != periods * people // size or {each.page for each in players.values()} != {"Payment"}:
        raise SystemExit(f"{name}: {len(played)} rounds were played, and {len(wrong)} cells are wrong")
    return watch


def _time_period(group: list[Participant], tables: list[list[int]], watch: Stopwatch) -> None:
    *others, last = group
    with ExitStack() as stack:
        sockets = []
        for player, table in zip(others, tables, strict=False):
            player.enter(table)
            assert not player.has_result()
            sockets.append(stack.enter_context(_live_socket(player)))
        watch.start()
        last.enter(tables[-1])
        watch.lap(READY)
        stack.enter_context(_live_socket(last)).send("{}")  # as the page's script does
        results = [json.loads(socket.recv(timeout=60))["live_method_payload"] for socket in sockets]
        watch.lap(EVERYONE)
    assert last.has_result() and all("You earn" in result for result in results)
    for player in group:
        player.go_on()


def _live_socket(player: Participant) -> ClientConnection:
    (path,) = re.findall(r'id="otree-live" data-socket-url="(.*?)"', player.html)
    return connect(f"ws://{player.url.split('/')[2]}{path}", open_timeout=60)


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=SESSIONS, help="play just this session")
    parser.add_argument("--periods", type=int, default=10, help="at least 2 (default: 10)")
    parser.add_argument("--people", type=int, help="a multiple of 4, to try the benchmark at a smaller size")
    args, missed = parser.parse_args(), False
    for name in [args.only] if args.only else SESSIONS:
        with tempfile.TemporaryDirectory() as folder:
            write_project(folder)
            with otree_server.serving(Path(folder)) as url:
                watch = measure(Path(folder), url, name, args.periods, args.people)
        say(f"{name}: {args.periods} periods finished, and the export is right")
        rows = []
        for lap in READY, EVERYONE, PAGE, START:
            clock, cpu = zip(*watch.laps[lap], strict=True)
            seconds = [f"{value:.3f}" for value in (watch.median(lap), max(clock), statistics.mean(cpu))]
            rows.append([lap, len(clock), *seconds, f"{watch.median(lap) / watch.median(PAGE):.1f}"])
        say_table(["until", "times", "median (s)", "longest (s)", "server CPU (s)", "in page loads"], rows)
        for lap in READY, EVERYONE:
            if watch.median(lap) > TARGET_SECONDS:
                say(f"MISSED: the wait until {lap} is over {TARGET_SECONDS:g} s")
                missed = True
        say()
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
