"""Start anvil on loopback, deploy the shared coordinator, and fund an organiser and three donors. Ctrl-C ends it all.

The chain also gets Circle's USDC, a company's Safe, a keeper, and a stranger who has no ETH. The donors, the
stranger and the Safe hold 100,000 USDC each. The folder gets a keystore for everyone (`company.json` is the Safe's
owner), a roster of the donors, `env`, which a shell can source, and `safe-execute`, which stands in for
Safe's app.
"""

import argparse
import contextlib
import json
import shlex
import signal
import sys
from pathlib import Path

from eth_account import Account

from rfcoord.chain import Chain, Coordinator
from scripts.anvil import ROOT, anvil
from scripts.real_contracts import SafeFactory, Usdc

DONORS = ("ann", "bob", "cy")
PASSWORD = "local"


def set_up(url: str, folder: Path) -> None:
    chain = Chain.connect(url)
    keys = {name: chain.funded_account() for name in ("organiser", "keeper", "company", *DONORS)}
    keys["stranger"] = Account.create()
    folder.mkdir(parents=True, exist_ok=True)
    for name, key in keys.items():
        # These keys guard play money, so they may as well be quick to open.
        keystore = Account.encrypt(key.key, PASSWORD, kdf="pbkdf2", iterations=1000)
        (folder / f"{name}.json").write_text(json.dumps(keystore))
    (folder / "roster.txt").write_text("".join(f"{keys[name].address}  # {name}\n" for name in DONORS))
    usdc, factory = Usdc.deploy(chain), SafeFactory.deploy(chain)
    safe = factory.create([keys["company"]], wei=100 * 10**18)
    for holder in (safe.address, *(keys[name].address for name in (*DONORS, "stranger"))):
        usdc.mint(holder, 100_000 * 10**6)
    settings = {
        "ETH_RPC_URL": url,
        "RFCOORD_COORDINATOR": Coordinator.deploy(chain, keys["organiser"], shared=True).address,
        "RFCOORD_PASSWORD": PASSWORD,
        "RFCOORD_SECRETS": str(folder.resolve() / "secrets"),
        "RFCOORD_RECORDS": str(folder.resolve() / "records"),
        "BENEFICIARY": Account.create().address,
        "USDC": usdc.address,
        "SAFE": safe.address,
        **{name.upper(): key.address for name, key in keys.items()},
    }
    (folder / "env").write_text("".join(f"export {name}={shlex.quote(value)}\n" for name, value in settings.items()))
    python = f"PYTHONPATH={shlex.quote(str(ROOT))} exec {shlex.quote(sys.executable)}"
    shared = [factory.singleton, factory.fallback_handler, factory.multi_send]
    words = shlex.join([url, safe.address, str(folder.resolve() / "company.json"), *shared])
    (folder / "safe-execute").write_text(f'#!/bin/sh\n{python} -m scripts.local_safe {words} "$@"\n')
    (folder / "safe-execute").chmod(0o755)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8545, help="anvil's port, or 0 for a free one (default: 8545)")
    parser.add_argument("--folder", type=Path, default=Path("build/local"), help="(default: build/local)")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that anvil ends too
    with anvil(port=args.port) as url, contextlib.suppress(KeyboardInterrupt):
        set_up(url, args.folder)
        print(f"A coordinator is running at {url}. In another terminal: cd {args.folder} && . ./env", flush=True)
        signal.pause()


if __name__ == "__main__":
    main()
