"""A round's story and the organiser's news, from Markdown to HTML that holds no script and loads nothing.

Stories were plain text in earlier releases, and can never be changed. So the parts of Markdown that plain text would
trip over are left out: indented code, underlined headings, references, entities and backslashes.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from markdown_it import MarkdownIt, rules_block
from markdown_it.rules_block import StateBlock
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from markupsafe import Markup

from rfcoord.core.words import plain

_BlockRule = Callable[[StateBlock, int, int, bool], bool]

_WEB_ADDRESS = re.compile(r"(?i)https?://[^/]|mailto:")
_NO_EMPHASIS = re.compile(r"(?<=[0-9A-Za-z])\*(?=[0-9A-Za-z])|(?<=\\)[*_]")
# Each rule, what it may interrupt, and the lines that only look like it: "~~~~~", "> 100 people" and "1986. A year".
_LOOKALIKES: list[tuple[str, _BlockRule, list[str], str]] = [
    ("fence", rules_block.fence, ["list"], "~"),
    ("blockquote", rules_block.blockquote, ["list"], r"> ?[=>\d$€£]"),
    ("list", rules_block.list_block, [], r"\d{3}|[+-] [\d.,]+%?$"),
]


class _Markdown(MarkdownIt):
    """A link is to the web or to a mailbox, and an address is shown as it was written."""

    def __init__(self) -> None:
        super().__init__("zero", {"breaks": True, "linkify": True})
        self.enable(["newline", "heading", "hr", "backticks", "emphasis", "link", "image", "autolink", "linkify"])
        for name, rule, interrupts, lookalike in _LOOKALIKES:
            alternatives = {"alt": ["paragraph", "blockquote", *interrupts]}
            self.block.ruler.at(name, _unless(re.compile(lookalike), rule), alternatives)  # type: ignore[arg-type]
            self.enable(name)
        self.inline.ruler.before("emphasis", "plain_mark", _plain_mark)
        assert self.linkify is not None
        self.linkify.set({"fuzzy_link": False, "fuzzy_email": False})

    def validateLink(self, url: str) -> bool:
        return _WEB_ADDRESS.match(url) is not None

    def normalizeLinkText(self, link: str) -> str:
        return link


def _unless(lookalike: re.Pattern[str], rule: _BlockRule) -> _BlockRule:
    def guarded(state: StateBlock, line: int, end: int, silent: bool) -> bool:
        found = lookalike.match(state.src, state.bMarks[line] + state.tShift[line], state.eMarks[line])
        return not found and rule(state, line, end, silent)

    return guarded


def _plain_mark(state: StateInline, silent: bool) -> bool:
    """The star of "3*5" begins no emphasis, and nor does a mark after a backslash."""
    if not _NO_EMPHASIS.match(state.src, state.pos):
        return False
    if not silent:
        state.pending += state.src[state.pos]
    state.pos += 1
    return True


_MARKDOWN = _Markdown()


@lru_cache(256)
def story_html(text: str, *, links: bool, heading: str = "h2") -> Markup:
    """Without `links`, a link's address follows its words as text. An image is a link. Each heading is a `heading`."""
    tokens = _parsed(text)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = heading
        if token.level == 0 and token.nesting == 1:
            token.attrSet("dir", "auto")
        if token.type == "list_item_open" and token.info:  # the writer's own numbers, which may skip or repeat
            token.attrSet("value", int(token.info))
        if token.children:
            token.children = _with_links(token.children, live=links)
    return Markup(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))


@lru_cache(256)
def story_text(text: str) -> str:
    """The words of the paragraphs, on one line."""
    tokens = _parsed(text)
    paragraphs = (
        token.children or []
        for token, before in zip(tokens[1:], tokens, strict=False)
        if before.type == "paragraph_open"
    )
    return " ".join(" ".join(map(_words, paragraphs)).split())


def _parsed(text: str) -> list[Token]:
    return _MARKDOWN.parse(plain(text))


def _words(tokens: Sequence[Token]) -> str:
    return "".join(" " if token.type.endswith("break") else token.content for token in tokens)


def _with_links(tokens: Sequence[Token], *, live: bool) -> list[Token]:
    shown: list[Token] = []
    address = None
    for token in tokens:
        if token.type == "image":
            source = str(token.attrs["src"])
            words = Token("text", "", 0, content=_words(token.children or []) or source)
            link = [Token("link_open", "a", 1, {"href": source}), words, Token("link_close", "a", -1)]
            shown += [words] if address is not None else _with_links(link, live=live)
        elif token.type == "link_open":
            address = str(token.attrs["href"])
            # In a new tab, since the page may be waiting for a wallet.
            token.attrs = {"href": address, "target": "_blank", "rel": "nofollow noopener noreferrer"}
            shown += [token] if live and address else []
        elif token.type == "link_close":
            if address and live:
                shown.append(token)
            elif address and token.info != "auto":
                shown.append(Token("text", "", 0, content=f" ({address})"))
            address = None
        else:
            shown.append(token)
    return shown
