"""The JSON that rfcoord stores for later, which names its format and its version."""

import json
from typing import Any

from rfcoord.core.errors import InputError
from rfcoord.core.limits import whole


def stored_document(text: str, format: str, latest: int, noun: str) -> dict[str, Any]:
    """The object in `text`, if it is of this `format` and no later than version `latest`. Errors call it a `noun`."""
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"this is not a {noun}, or it is cut short: its JSON breaks at {place}") from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != format:
        raise InputError(f'this is not a {noun}, whose "format" is "{format}"')
    if (version := whole(document.get("version"), f"the {noun}'s version", 2**32, least=1)) > latest:
        raise InputError(f"the {noun} has version {version}, which needs a later rfcoord")
    return document
