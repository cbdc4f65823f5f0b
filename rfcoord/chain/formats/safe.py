"""Calls as a file for Safe's Transaction Builder.

The format and its checksum are defined by `typings/models.ts` and `lib/checksum.ts` in `apps/tx-builder/src` of
github.com/safe-global/safe-react-apps.
"""

import json
import time
from collections.abc import Sequence
from typing import Any

from eth_utils.crypto import keccak

from rfcoord.chain.contract.abi import to_hex
from rfcoord.chain.contract.call import Call
from rfcoord.core.errors import InputError


def safe_batch(chain_id: int, safe: str, calls: Sequence[Call]) -> dict[str, Any]:
    """The JSON document of a batch that has the Safe at the address `safe` make these calls."""
    if any(call.to is None for call in calls):
        raise InputError(f"{safe} is not a Safe on this chain, since it has no code")
    description = "; ".join(call.description for call in calls)
    meta = {"name": "rfcoord", "description": description, "createdFromSafeAddress": safe}
    batch = {
        "version": "1.0",
        "chainId": str(chain_id),
        "createdAt": time.time_ns() // 10**6,
        "meta": meta,
        "transactions": [{"to": call.to, "value": str(call.value), "data": to_hex(call.data)} for call in calls],
    }
    return {**batch, "meta": {**meta, "checksum": checksum(batch)}}


def checksum(batch: dict[str, Any]) -> str:
    """It leaves the batch's name out, so that the file can be renamed in the app."""
    return to_hex(keccak(text=_canonical({**batch, "meta": {**batch["meta"], "name": None}})))


def _canonical(value: object) -> str:
    """JSON, except that an object is the list of its sorted keys, and then each of its values with a comma."""
    if isinstance(value, dict):
        keys = sorted(value)
        return "{" + _canonical(keys) + "".join(_canonical(value[key]) + "," for key in keys) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_canonical, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
