"""The developers' commands. Each is run as `python -m scripts.NAME`, whichever of these folders holds it.

    benchmarks/    what measures the figures in docs/figures.md
    checks/        what judges the contracts and the package, beyond the tests
    local/         the chain of `make local`

site/ builds the docs site. The modules beside this file are those that the tests need too.
"""

from pathlib import Path

__path__ += [str(Path(__file__).with_name(folder)) for folder in ("benchmarks", "checks", "local")]
