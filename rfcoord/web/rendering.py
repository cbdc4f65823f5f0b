"""Templates, and the filters that they share. Everything that goes into a template is escaped."""

import re
from collections.abc import Mapping

from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from rfcoord.chain.contract.money import amount_text
from rfcoord.chain.rounds import wording
from rfcoord.web.demo import Demo
from rfcoord.web.watching import Rounds

_ADDRESS = re.compile(r"\b0x[0-9a-fA-F]{40}\b")
_NETWORKS = {
    1: "Ethereum",
    10: "OP Mainnet",
    8453: "Base",
    31337: "a development chain",
    42161: "Arbitrum One",
    560048: "Hoodi testnet",
    11155111: "Sepolia testnet",
}


class Renderer:
    """Makes pages without asking the node anything, so that it can still say that the node is down."""

    def __init__(self, rounds: Rounds, demo: Demo | None) -> None:
        self._names: Mapping[str, str] = demo.names if demo else {}
        chain_id = rounds.chain.id
        known = f"{_NETWORKS[chain_id]} (chain {chain_id})" if chain_id in _NETWORKS else f"chain {chain_id}"
        site = {
            "chainId": hex(chain_id),
            "network": "the demo's chain" if demo else known,
            "coordinator": rounds.coordinator.address,
            "demo": demo is not None,
            "names": self._names,
        }
        self._templates = Environment(
            loader=PackageLoader(__package__),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.globals |= {"site": site, "demo": demo, "wording": wording, "amount_text": amount_text}
        self._templates.filters |= {
            "abridged": self._abridged,
            "in_full": self._in_full,
            "counted": lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}",
            "sentence": lambda text: f"{text[:1].upper()}{text[1:]}",
            "code_spans": _code_spans,
        }

    def page(self, template: str, status: int = 200, **values: object) -> HTMLResponse:
        return HTMLResponse(self._templates.get_template(template).render(status=status, **values), status)

    def _abridged(self, text: str) -> Markup:
        """The text with each address cut short, or in the demo named. Never for where money goes."""

        def short(address: str) -> Markup:
            if address in self._names:
                return Markup('<span title="{}">{}</span>').format(address, self._names[address])
            return Markup('<span class="hex short" title="{}">{}…{}</span>').format(address, address[:8], address[-6:])

        return Markup(_ADDRESS.sub(lambda found: short(found[0]), str(escape(text))))

    def _in_full(self, text: str) -> Markup:
        def full(address: str) -> Markup:
            name = f" ({self._names[address]})" if address in self._names else ""
            return Markup('<span class="hex">{}</span>{}').format(address, name)

        return Markup(_ADDRESS.sub(lambda found: full(found[0]), str(escape(text))))


def _code_spans(text: str) -> Markup:
    """The only Markdown that the API's descriptions use."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
