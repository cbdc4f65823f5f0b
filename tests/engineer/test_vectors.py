"""The published vectors, in Python and in JavaScript. tests/contracts/integrators reads them in Solidity."""

import json

import pytest
from eth_utils import to_bytes

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import Secret, SignedCommitment
from rfcoord.chain.contract import campaign, reactions
from tests.engineer.tools import need, run
from tests.support import ROOT


def _parsed(value):
    """With the decimal strings as numbers."""
    if isinstance(value, dict):
        return {key: _parsed(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_parsed(each) for each in value]
    return int(value) if isinstance(value, str) and value.isdecimal() else value


VECTORS = _parsed(json.loads((ROOT / "contracts" / "testing" / "vectors.json").read_text(encoding="utf-8")))
KINDS = ("reactions", "promises", "rounds", "seals", "signed")
PLACE = {"chain_id": VECTORS["chain_id"], "coordinator": VECTORS["coordinator"]}
FORMS = {
    "gift": lambda amount: Reaction([(0, amount)]),
    "offer": lambda offer: Reaction.from_offers([offer]),
    "match": Reaction.match,
    "steps": Reaction.from_steps,
    "table": Reaction.from_table,
}


def each(kind):
    return pytest.mark.parametrize("vector", VECTORS[kind], ids=lambda vector: vector["name"])


def _bytes(vector, *keys):
    return {key: to_bytes(hexstr=vector[key]) for key in keys}


@each("reactions")
def test_a_reaction(vector):
    (form,) = FORMS.keys() & vector.keys()
    reaction, content = FORMS[form](vector[form]), to_bytes(hexstr=vector["content"])
    assert reactions.encode(reaction, vector["deposit"]) == content
    assert reactions.decode_steps(content) == reaction


@each("promises")
def test_promises(vector):
    roster, content = vector["roster"], to_bytes(hexstr=vector["content"])
    promises = Promises(
        Promise(it["invest"], it["total"], it["minimum"], {roster[seat]: least for seat, least in it["conditions"]})
        for it in vector["promises"]
    )
    assert reactions.encode(promises, vector["deposit"], roster) == content
    assert reactions.decode_promises(content, roster) == promises


@each("rounds")
def test_a_rounds_id(vector):
    terms, story = tuple(vector["terms"].values()), vector.get("campaign", {"goal": 0, "title": "", "description": ""})
    roster = b"".join(to_bytes(hexstr=member) for member in vector["roster"])
    told = (story["goal"], story["title"].encode(), story["description"].encode())
    _, origin = campaign.opening(vector["creator"], terms, roster, to_bytes(hexstr=vector["salt"]), *told)
    assert campaign.round_id(*PLACE.values(), terms, origin) == vector["id"]


@each("seals")
def test_a_seal(vector):
    secret = Secret(**PLACE, round=vector["round"], player=vector["player"], **_bytes(vector, "reaction", "salt"))
    assert secret.seal == to_bytes(hexstr=vector["seal"])


@each("signed")
def test_a_signed_nonce(vector):
    given = {key: vector[key] for key in ("round", "player", "deposit")}
    signed = SignedCommitment(**PLACE, **given, **_bytes(vector, "content", "salt", "signature"))
    assert signed.nonce == to_bytes(hexstr=vector["nonce"])


def test_all_of_them_in_javascript():
    need("viem")
    report = run("node", "--test-reporter=tap", "tests/engineer/vectors.mjs", cwd=ROOT)
    assert f"# pass {sum(len(VECTORS[kind]) for kind in KINDS)}\n" in report
