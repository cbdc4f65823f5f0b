"""Templates, and the filters that they share. Everything that goes into a template is escaped."""

import posixpath
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from rfcoord.chain.frontend import USDC, amount_text
from rfcoord.core.words import counted
from rfcoord.reports import wording
from rfcoord.reports.pledges import pledge_text
from rfcoord.web.cache import Rounds
from rfcoord.web.demo.world import Demo
from rfcoord.web.guard import PROXY_ADVICE
from rfcoord.web.pages import phrases

STATIC = Path(__file__).parent.with_name("static")

_ADDRESS = re.compile(r"\b0x[0-9a-fA-F]{40}\b")
_IMPORT = re.compile(r'^import [^;]*?"(\.[^"]+)";', re.MULTILINE)


class Renderer:
    """Makes pages without asking the node anything, so that it can still say that the node is down."""

    def __init__(self, rounds: Rounds, demo: Demo | None, public_url: str | None) -> None:
        self._host, self._demo, self._public_url = rounds.host, demo, public_url
        chain, selection = rounds.chain, rounds.selection
        network = chain.name if str(chain.id) in chain.name else f"{chain.name} (chain {chain.id})"
        site = {
            "chainId": hex(chain.id),
            "network": "the demo's chain" if demo else network,
            "coin": chain.coin.symbol,
            "coordinator": rounds.coordinator.address,
            "demo": demo is not None,
        }
        usdc = {"USDC": USDC[chain.id]} if chain.id in USDC else {}
        self._templates = Environment(
            loader=PackageLoader("rfcoord.web"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.globals |= {
            "site": site,
            "demo": demo,
            "public_url": public_url,
            "proxy_advice": PROXY_ADVICE,
            "selected": selection is not None,
            "can_open": selection is None or bool(selection.creators),
            "tokens": {"DUSD": demo.token} if demo else usdc,
            "wording": wording,
            "phrases": phrases,
            "pledge_text": pledge_text,
            "amount_text": amount_text,
            "imports": _imports,
        }
        self._templates.filters |= {
            "abridged": self._abridged,
            "in_full": self._in_full,
            "counted": counted,
            "sentence": lambda text: f"{text[:1].upper()}{text[1:]}",
            "code_spans": _code_spans,
        }

    def page(
        self, request: Request, template: str, status: int = 200, members: Iterable[str] = (), **values: object
    ) -> HTMLResponse:
        """The scripts get the host's names only for the `members`, since its list can be long."""
        root = "../" * (request.scope["raw_path"].count(b"/") - 1) or "./"
        names = self._host.names()
        values |= {
            "status": status,
            "root": root,
            "site_url": self._public_url or f"{request.url.scheme}://{request.url.netloc}/",
            "origins": request.state.origins,
            "script_names": names if self._demo else {each: names[each] for each in members if each in names},
        }
        return HTMLResponse(self._templates.get_template(template).render(values), status)

    def _abridged(self, text: str, *, both: bool = False) -> Markup:
        """The text with each address cut short, or as the host names it, or `both`. Never for where money goes."""
        names = self._host.names()

        def short(address: str) -> Markup:
            cut = Markup('<span class="hex short" title="{}">{}…{}</span>').format(address, address[:8], address[-6:])
            if address not in names:
                return cut
            name = Markup('<bdi title="{}">{}</bdi>').format(phrases.NAME_FOR_ADDRESS.format(address), names[address])
            return name + " " + cut if both else name

        return Markup(_ADDRESS.sub(lambda found: short(found[0]), str(escape(text))))

    def _in_full(self, text: str) -> Markup:
        names = self._host.names()

        def full(address: str) -> Markup:
            whole = Markup('<span class="hex whole">{}</span>').format(address)
            return whole + phrases.NAME_AFTER_ADDRESS.format(names[address]) if address in names else whole

        return Markup(_ADDRESS.sub(lambda found: full(found[0]), str(escape(text))))


@cache
def _imports(script: str) -> list[str]:
    """Every module that a page's script needs. Told at once, a phone fetches them together and not level by level."""
    found = [f"{script}.js"]
    for module in found:
        for relative in _IMPORT.findall((STATIC / module).read_text(encoding="utf-8")):
            if (path := posixpath.normpath(posixpath.join(posixpath.dirname(module), relative))) not in found:
                found.append(path)
    return found[1:]


def _code_spans(text: str) -> Markup:
    """The only Markdown that the API's descriptions use."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", str(escape(text))))
