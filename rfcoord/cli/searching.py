"""What the commands that search for a round's events share."""

from argparse import ArgumentParser
from collections.abc import Callable
from contextlib import ExitStack

from rfcoord.cli.render.output import progress


def add_scan_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--scan", action="store_true", help="read every block's logs if nothing else will do, however many requests"
    )


class Bars(ExitStack):
    """A progress bar for each stage in turn."""

    _stage: tuple[str, int] | None = None
    _done = 0
    _advance: Callable[[int], object]

    def show(self, label: str, done: int, total: int) -> None:
        if self._stage != (label, total):
            self.close()
            self._stage, self._done = (label, total), 0
            self._advance = self.enter_context(progress(label, total))
        self._advance(done - self._done)
        self._done = done
