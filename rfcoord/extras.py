"""The optional dependencies, and what to say when one is missing."""

from importlib.util import find_spec

from rfcoord.core.errors import RfcoordError

_MODULES = {
    "games": ("numpy", "pysat"),
    "evolve": ("numpy", "numba"),
    "dask": ("numpy", "numba", "distributed"),
    "plot": ("matplotlib",),
    "web": ("fastapi", "jinja2", "linkify_it", "markdown_it", "PIL", "segno", "uvicorn"),
    "notify": ("apprise",),
    "stata": ("pyreadstat",),
}


class MissingExtra(RfcoordError, ImportError):
    """A feature needs packages that were not installed."""

    code = "missing_extra"


def require(extra: str) -> None:
    """Raise `MissingExtra`, with the install command, unless the packages of `extra` are installed."""
    missing = [module for module in _MODULES[extra] if find_spec(module) is None]
    if missing:
        raise MissingExtra(
            f"this needs the extra rfcoord[{extra}] ({', '.join(missing)} is missing); "
            f"in a clone of rfcoord, run: pip install '.[{extra}]'"
        )
