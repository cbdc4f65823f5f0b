"""A figure as a file."""

import warnings
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rfcoord.core.errors import InputError
from rfcoord.extras import require
from rfcoord.files.text import write_bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each format's key for the date, which is left out so that one result gives one file.
_DATE_KEYS = {"png": "Date", "svg": "Date", "pdf": "CreationDate"}
_SETTINGS: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "rfcoord", "svg.fonttype": "none"}


def figure_format(path: str | Path) -> str:
    """The format that the name's ending asks for, if it can be drawn."""
    if (kind := Path(path).suffix.lower()[1:]) not in _DATE_KEYS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    require("plot")
    return kind


def write_figure(path: str | Path, draw: Callable[[], "Figure"]) -> None:
    """Save what `draw` makes. Any name in it stays text, and is never taken for a formula."""
    kind = figure_format(path)
    from matplotlib import rc_context

    image = BytesIO()
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        draw().savefig(image, format=kind, dpi=150, metadata={_DATE_KEYS[kind]: None})
    write_bytes(path, image.getvalue())
