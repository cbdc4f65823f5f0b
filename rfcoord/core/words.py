"""Counting in a sentence, and showing a stranger's text."""

import re
from unicodedata import category

_LINE_END = re.compile("\r\n?|[\u2028\u2029]")
# Control characters, bidirectional overrides, embeddings and isolates, and halves of a surrogate pair. The three
# direction marks stay: right-to-left text needs them, and they reorder no more than a letter of its script would.
_UNSAFE = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# Hangul's fillers and the empty Braille pattern count as a letter or a symbol.
_EMPTY_GLYPHS = "\u115f\u1160\u2800\u3164\uffa0"


def counted(count: int, noun: str) -> str:
    """Such as "1 player", "1,200 players" or "2 addresses"."""
    ending = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{ending * (count != 1)}"


def plain(text: str) -> str:
    """A stranger's text with its lines kept, and U+FFFD for what could steer a terminal or reorder what is around it.

    Text in which nothing can be seen is empty.
    """
    text = _UNSAFE.sub("\ufffd", _LINE_END.sub("\n", text).replace("\t", " "))
    return text if any(category(char)[0] not in "ZCM" and char not in _EMPTY_GLYPHS for char in text) else ""


def one_line(text: str) -> str:
    """`plain`, with each run of spaces and line ends as one space: for a title or a name."""
    return " ".join(plain(text).split())


def for_terminal(text: str) -> str:
    """`plain`, without the marks, joiners and special spaces that the command line would spell out as escapes."""
    return "".join(" " if category(char) == "Zs" else char for char in plain(text) if category(char) != "Cf")
