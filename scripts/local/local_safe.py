"""Execute a file for Safe's Transaction Builder from the Safe of `make local`, as its owner would in Safe's app.

`make local` writes `safe-execute`, which calls this with all but the last argument.
"""

import argparse
import json
from pathlib import Path

from eth_account import Account

from rfcoord import RfcoordError
from rfcoord.chain import Chain
from scripts.local.deploy_local import PASSWORD
from scripts.real_contracts import Safe, SafeFactory


def main() -> None:
    parser = argparse.ArgumentParser(prog="safe-execute", usage="%(prog)s FILE", description=__doc__)
    for name in ("url", "safe", "keystore", "singleton", "fallback_handler", "multi_send"):
        parser.add_argument(name, help=argparse.SUPPRESS)
    parser.add_argument("file", metavar="FILE", type=Path, help="what `rfcoord ... --safe FILE` wrote")
    args = parser.parse_args()
    try:
        calls = json.loads(args.file.read_text())["transactions"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise SystemExit(f"{args.file} can't be read as a file for Safe's Transaction Builder: {error}") from None
    owner = Account.from_key(Account.decrypt(Path(args.keystore).read_text(), PASSWORD))
    factory = SafeFactory(Chain.connect(args.url), args.singleton, args.fallback_handler, args.multi_send)
    try:
        receipt = Safe(factory, args.safe, (owner,)).execute(calls)
    except RfcoordError as error:
        raise SystemExit(f"The Safe could not make these calls: {error}") from None
    print(f"The Safe {args.safe} executed {args.file} in transaction {receipt.transaction}.")


if __name__ == "__main__":
    main()
