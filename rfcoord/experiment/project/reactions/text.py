"""What the templates are given, and how their sentences are translated and filled in."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from gettext import gettext
from typing import TYPE_CHECKING

from otree.settings import DECIMAL_SEPARATOR, REAL_WORLD_CURRENCY_CODE
from otree.templating import render

if TYPE_CHECKING:
    from reactions import Player

_translated = cache(gettext)  # gettext looks for its file again on every call


def page_vars(player: Player, **more: object) -> dict:
    """What every template can use: the session's config, the period, and `t`."""
    config = player.session.config
    facts = {"reactions": config["treatment"] == "reactions", "weakest_link": config["game"] == "weakest-link"}
    return with_text(**config, **facts, period=player.round_number, currency=REAL_WORLD_CURRENCY_CODE, **more)


def as_html(template: str, player: Player, **more: object) -> str:
    """A part of a page, to send to a browser that has the rest."""
    return render(template, page_vars(player, **more)).body.decode()


def with_text(**values: object) -> dict:
    """`values` for a template, with `t`: `{{ t("You have {tokens} tokens.") }}` translates that, and fills it in."""
    shown = {name: _shown(value) for name, value in values.items()}
    return {**values, "t": lambda sentence: _translated(sentence).format_map(shown)}


def _shown(value: object) -> object:
    if type(value) in (float, Fraction):
        return f"{float(value):.10g}".replace(".", DECIMAL_SEPARATOR)
    return value
