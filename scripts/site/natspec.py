"""The contract's reference page, from the NatSpec that solc finds in its interface."""

import html
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import solcx

from scripts.build_contract import ROOT

_SECTIONS = {
    "Functions": ("FunctionDefinition",),
    "Types": ("StructDefinition", "EnumDefinition"),
    "Events": ("EventDefinition",),
    "Errors": ("ErrorDefinition",),
}


def page(path: str) -> str:
    """Markdown for every declaration in the file at `path`, which is given from the project's root."""
    source = (ROOT / path).read_bytes()
    settings = {"stopAfter": "parsing", "outputSelection": {"*": {"": ["ast"]}}}
    request = {"language": "Solidity", "sources": {path: {"content": source.decode()}}, "settings": settings}
    unit = solcx.compile_standard(request, solc_binary=ROOT / "scripts" / "solc", allow_empty=True)["sources"][path]
    nodes = list(_declarations(unit["ast"]))
    blocks = ["# The contract", f"The coordinator's interface, from the NatSpec in `{path}`."]
    blocks += [_prose(node, source) for node in nodes if node["nodeType"] == "ContractDefinition"]
    for title, kinds in _SECTIONS.items():
        blocks.append(f"## {title}")
        for node in (node for node in nodes if node["nodeType"] in kinds):
            blocks += [f"### {node['name']}", f"```solidity\n{_text(node, source)}\n```", _prose(node, source)]
    return "\n\n".join(blocks)


def _declarations(parent: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for node in parent.get("nodes", ()):
        yield node
        yield from _declarations(node)


def _text(node: dict[str, Any], source: bytes) -> str:
    start, length, _ = map(int, node["src"].split(":"))
    return textwrap.dedent(source[source.rfind(b"\n", 0, start) + 1 : start + length].decode())


def _prose(node: dict[str, Any], source: bytes) -> str:
    """A declaration's comment: its paragraphs, and then a list of its parameters and results."""
    if not node.get("documentation"):
        return ""
    comment = re.sub(r"^/// ?", "", _text(node["documentation"], source), flags=re.MULTILINE)
    comment = re.sub(r"(`[^`]*`)|[<>]", lambda found: found[1] or html.escape(found[0]), comment)
    untagged, *tagged = re.split(r"^@(\S+) *", comment, flags=re.MULTILINE)
    paragraphs, items = [untagged], []
    for tag, text in zip(tagged[::2], tagged[1::2], strict=True):
        name, _, rest = " ".join(text.split()).partition(" ")
        if tag == "param":
            items.append(f"- `{name}`: {rest}")
        elif tag == "return":
            named = any(result["name"] == name for result in node["returnParameters"]["parameters"])
            items.append(f"- Returns `{name}`: {rest}" if named else f"- Returns: {name} {rest}")
        elif tag != "title":
            paragraphs.append(_with_lists_apart(text))
    return "\n\n".join([*paragraphs, "\n".join(items)])


def _with_lists_apart(text: str) -> str:
    """Markdown needs an empty line before and after a list, and NatSpec is written without them."""
    return re.sub(r"(?m)(?:^(?:- |\d\. ).*\n(?: .*\n)*)+", r"\n\g<0>\n", text + "\n")
