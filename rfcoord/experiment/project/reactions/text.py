"""How a template's sentences are translated and filled in."""

from fractions import Fraction
from gettext import gettext

from otree.settings import DECIMAL_SEPARATOR


def with_text(**values: object) -> dict:
    """`values` for a template, with `t`: `{{ t("You have {tokens} tokens.") }}` translates that, and fills it in."""

    def t(sentence: str) -> str:
        return gettext(sentence).format_map({name: _shown(value) for name, value in values.items()})

    return {**values, "t": t}


def _shown(value: object) -> object:
    if isinstance(value, float | Fraction):
        return f"{float(value):.10g}".replace(".", DECIMAL_SEPARATOR)
    return value
