"""The reference pages of the hazards and of the proofs' bounds, from the comment that heads each test file."""

import re
from pathlib import Path

from scripts.build_contract import ROOT


def hazards() -> str:
    """A row for each file in tests/contracts/hazards."""
    rows = [
        f"| {' '.join(_tag(file, 'title').split())} | {' '.join(_tag(file, 'notice').split())} | {_link(file)} |"
        for file in sorted((ROOT / "tests" / "contracts" / "hazards").iterdir())
    ]
    intro = "Kinds of fault that audits have found in escrow, auction and crowdfunding contracts."
    return "\n".join(["# Hazards", "", intro, "", "| Hazard | What happens here | Test |", "|---|---|---|", *rows])


def proof_bounds() -> str:
    """A section for each file in tests/proofs."""
    intro = (
        "What each [proof](../explanation/proofs.md) covers. Numbers have their full width unless a bound is given, "
        "but the threshold of a lone step in a whole round has at most 29 bits. What is marked slow is not run in CI. "
        "The *divisor* is 1 for `total`, and one less than the seats for `average`."
    )
    blocks = ["# The proofs' bounds", intro]
    for file in sorted((ROOT / "tests" / "proofs").glob("*.sol")):
        blocks += [f"## {_link(file)}", _tag(file, "notice").replace("\n- ", "\n\n- ", 1)]
    return "\n\n".join(blocks)


def _tag(file: Path, tag: str) -> str:
    """The text of the file's first NatSpec `tag`."""
    found = re.search(rf"^/// @{tag} (.*\n(?:/// (?!@|forge-config).*\n)*)", file.read_text(), re.MULTILINE)
    if found is None:
        raise SystemExit(f"{file}: the test contract needs a comment with @{tag}, for the reference")
    return found[1].replace("/// ", "").strip()


def _link(file: Path) -> str:
    return f"[{file.name.partition('.')[0]}](../../{file.relative_to(ROOT).as_posix()})"
