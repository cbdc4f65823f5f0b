"""What the browser reads, encodes, hashes and signs by itself, held against viem and against the Python package."""

import json
import random
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from eth_utils.address import to_checksum_address

from rfcoord import Promise, Promises, Reaction
from rfcoord.chain import Asset, Secret, Terms
from rfcoord.chain.contract import reactions
from rfcoord.chain.node.networks import USDC
from rfcoord.core.scenario import Basis, Rounding
from rfcoord.reports import pledges
from tests.support import ROOT, missing_tool

rng = random.Random(14)


def big(value):
    """Integers as the BigInts of pure.mjs."""
    if isinstance(value, dict):
        return {key: big(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [big(each) for each in value]
    return {"n": str(value)} if type(value) is int else value


def js(*calls):
    if not shutil.which("node") or not (ROOT / "node_modules" / "viem").exists():
        missing_tool("node")
    script = Path(__file__).with_name("pure.mjs")
    done = subprocess.run(["node", script], input=json.dumps(calls), capture_output=True, encoding="utf-8", check=True)
    return json.loads(done.stdout, object_hook=lambda found: int(found["n"]) if list(found) == ["n"] else found)


def hex_of(length):
    return "0x" + rng.randbytes(length).hex()


def address():
    return to_checksum_address(hex_of(20))


def test_hashes_and_encodings_are_viems():
    # Every length up to two blocks and a bit, so that each place of the padding is tried.
    messages, addresses = [hex_of(length) for length in [*range(280), 5000]], [hex_of(20) for _ in range(30)]
    entry = "(address,uint32,bytes,bytes32[])"
    encodings = [
        ["uint256,address,bytes32", big([2**256 - 1, address(), hex_of(32)])],
        *(["bytes,uint8,string", [hex_of(length), 7, "é🌊" * length]] for length in (0, 1, 31, 32, 33)),
        ["bytes32[],(uint8,address),bytes32[]", [[], [1, address()], [hex_of(32), hex_of(32)]]],
        [f"uint16,{entry}[],uint32", [3, [[address(), n, hex_of(9 * n), [hex_of(32)] * n] for n in range(3)], 9]],
    ]
    calls = [*(["keccak", each] for each in messages), *(["checksummed", each] for each in addresses)]
    calls += [["encode", *each] for each in encodings]
    found = js(*calls, *([f"viem.{name}", *values] for name, *values in calls))
    assert found[: len(calls)] == found[len(calls) :]
    assert all(isinstance(each, str) for each in found)


def test_each_call_and_each_signature_is_viems():
    token, coordinator, player, id, salt = address(), address(), address(), hex_of(32), hex_of(32)
    content, proof, r, s = hex_of(36), [hex_of(32), hex_of(32)], hex_of(32), hex_of(32)
    place = big({"chainId": 8453, "coordinator": coordinator, "round": id, "player": player})
    money = big({"token": token, "deposit": 2**32 - 1, "escrow": 10**30})
    pledge = {**place, **money, "deadline": 2**35, "content": content, "seat": 5, "proof": proof}
    commitment = [id, 2**32 - 1, content, 5, proof]
    terms = [big(2**100), 2**35, 2, 1, 3, 0, address(), 86_400, 0, 0, token]
    roster = ["0x" + "B" * 40, "0x" + "a" * 40]
    opening = {"terms": terms, "roster": roster, "salt": salt, "goal": big(0), "title": "", "description": ""}
    opened, story = [terms, "0x" + "a" * 40 + "b" * 40, salt], {"goal": big(9), "title": "é", "description": "🌊" * 9}
    at_seven = "0x" + "00" * 36 + f"{7:064x}"
    pairs = [
        (["commitCall", pledge], ["commit", *commitment]),
        (["commitCall", pledge, f"{r}{s[2:]}1c"], ["commitWithPermit", *commitment, [2**35, 28, r, s]]),
        (["revealCall", {**place, "reaction": content, "salt": salt}, at_seven], ["reveal", id, 7, content, salt]),
        (["openCall", coordinator, opening], ["open", *opened]),
        (["openCall", coordinator, opening | story], ["openCampaign", *opened, 9, "0xc3a9", "0x" + "f09f8c8a" * 9]),
        (["commitSignedCall", coordinator, id], ["commitSigned", id, [], 0]),
    ]
    lists = [
        ["approvals", pledge],
        ["withdrawCalls", coordinator, id, player, at_seven],
        ["publicCalls", coordinator, id],
    ]
    listed = [["approve", coordinator, 0], ["approve", coordinator, big(10**30)], ["withdrawTotal", id, player]]
    listed += [["withdrawRefund", id, 7, player], ["settle", id, 0, "0x"], ["payout", id, 0, 0]]
    listed += [["payoutWithGas", id, 0, 0, 0]]
    ours = [*js(*(each for each, _ in pairs)), *(call for calls in js(*lists) for call in calls)]
    theirs = js(*(["viem.call", *each] for each in [*(each for _, each in pairs), *listed]))
    for call, data in zip(ours, theirs, strict=True):
        assert call["data"] == (data[:74] if call.get("rest") else data)

    def typed(domain, kind, fields, values):
        types = [dict(zip(("type", "name"), field.split(), strict=True)) for field in fields.split(",")]
        message = {field["name"]: big(value) for field, value in zip(types, values, strict=True)}
        domain = {**domain, "chainId": 8453, "verifyingContract": token}
        return [
            "viem.hashTypedData",
            {"domain": domain, "types": {kind: types}, "primaryType": kind, "message": message},
        ]

    (hashed,) = js(["viem.keccak", content])
    (encoded,) = js(["viem.encode", "bytes32,uint256,bytes32,bytes32", [id, 2**32 - 1, hashed, salt]])
    nonce = js(["viem.keccak", encoded])[0][:50] + "0" * 16
    permit = "address owner,address spender,uint256 value,uint256 nonce,uint256 deadline"
    receive = "address from,address to,uint256 value,uint256 validAfter,uint256 validBefore,bytes32 nonce"
    calls = []
    for domain in {"name": "USD Coin", "version": "2"}, {"name": "Unversioned"}:
        calls += [
            ["permitHash", pledge, domain, "3"],
            typed(domain, "Permit", permit, [player, coordinator, 10**30, 3, 2**35]),
        ]
        calls += [["authorizationHash", pledge, domain, salt]]
        calls += [typed(domain, "ReceiveWithAuthorization", receive, [player, coordinator, 10**30, 0, 2**35, nonce])]
    hashes = js(*calls)
    assert (hashes[::2], len(set(hashes))) == (hashes[1::2], 4)


def test_the_addresses_of_usdc_are_viems():
    assert js(*(["viem.usdc", chain] for chain in USDC)) == list(USDC.values())


def drawn_reactions(roster):
    """Each in Python and as the editor makes it, which may have steps that change nothing."""
    for _ in range(300):
        count, top = rng.choice([0, 1, 1, 2, 3, 6]), rng.choice([4, 21, 22, 33, 2**32])
        thresholds = sorted(rng.sample(range(rng.choice([7, 21, 22, 2**62])), count))
        steps = list(zip(thresholds, sorted(rng.choices(range(top), k=count)), strict=True))
        yield Reaction(steps), {"steps": [{"threshold": at, "amount": amount} for at, amount in steps]}
    for cap in 1, 2, 20, 21, 256:
        yield Reaction.match(cap), {"match": cap}
        for per in 1, 3:
            steps = [{"threshold": per * amount, "amount": amount} for amount in range(1, cap + 1)]
            yield Reaction.match(cap, per), {"steps": steps}
    for _ in range(60):
        promises = [
            {name: rng.choice([0, 3, 8]) for name in ("invest", "total", "minimum")}
            | {"players": {member: rng.randrange(4) for member in rng.sample(roster, rng.randrange(4))}}
            for _ in range(rng.randrange(4))
        ]
        yield Promises(Promise(**each) for each in promises), {"promises": promises}
    for even in [(1, 1), (2, 2)], [(1, 1), (2, 2), (3, 3)], [(5, 5), (10, 10), (12, 12)], [(5, 5), (10, 10), (15, 12)]:
        yield Reaction(even), {"steps": [{"threshold": at, "amount": amount} for at, amount in even]}
        promises = [{"invest": amount, "total": 0, "minimum": at, "players": {}} for at, amount in even]
        yield Promises(Promise(**each) for each in promises), {"promises": promises}


def test_a_reaction_is_encoded_and_worded_as_in_python():
    roster = sorted((address() for _ in range(5)), key=str.lower)
    numbers = dict.fromkeys(("seats", "min_deposit", "deadline", "settle_window", "reveal_window", "bond"), 0)
    place = {"beneficiary": address(), "asset": Asset(address(), "USD", 2), "roster": tuple(roster)}
    terms = Terms(**place, **numbers, unit=1, basis=Basis.NAMED, rounding=Rounding.DOWN)
    calls, expected = [], []
    for reaction, typed in [*drawn_reactions(roster), (Reaction.match(2**32 - 1), {"match": 2**32 - 1})]:
        for version in (2,) if typed == {"match": 2**32 - 1} else (1, 2):
            deposit = rng.choice([reaction.largest, max(reaction.largest, 1023), max(reaction.largest, 1024)])
            calls.append(
                ["encodeReaction", big(typed), {"deposit": big(deposit), "roster": roster, "version": version}]
            )
            expected.append("0x" + reactions.encode(reaction, deposit, roster, version=version).hex())
        basis = Basis.NAMED if "promises" in typed else rng.choice(list(Basis)[:3])
        calls.append(["pledgeText", big(typed), pledges.WORDS[basis]])
        expected.append(pledges.pledge_text(replace(terms, basis=basis), reaction))
    assert js(*calls) == expected
    assert {0, 4, 11, 12, 24} <= {len(each) // 2 - 1 for each in expected if each.startswith("0x")}


def test_a_secret_and_its_file_are_the_command_lines():
    place = {"coordinator": address(), "round": hex_of(32), "player": address()}
    secret = Secret(chain_id=2**60 + 1, **place, reaction=rng.randbytes(24))
    hidden = {"reaction": "0x" + secret.reaction.hex(), "salt": "0x" + secret.salt.hex()}
    ours = {"chainId": 2**60 + 1, **{key: value.lower() for key, value in place.items()}, **hidden}
    text = secret.to_json()
    seal, written, *parsed = js(
        ["sealOf", big(ours)],
        ["secretText", big(ours)],
        ["parseSecret", text],
        ["parseSecret", "\ufeff" + text.replace("\n", "\r\n")],
        *(
            ["parseSecret", each]
            for each in (text[:80], "[]", text.replace('n": 1', 'n": 2'), text.replace("salt", "s"))
        ),
    )
    assert (seal, written, parsed[:2]) == ("0x" + secret.seal.hex(), text, [ours, ours])
    causes = ["is cut short", "is cut short", "needs a later rfcoord", "salt is missing or damaged"]
    assert all(cause in found["error"] for cause, found in zip(causes, parsed[2:], strict=True))


def test_numbers_as_they_are_written_around_the_world():
    meanings = {
        "10.000": ["10", "10000"],
        "1,250": ["1.25", "1250"],
        "1.234": ["1.2340", "1234"],
        "1.2340": ["1.2340"],
        "0.001": ["0.001"],
        "0,001": ["0.001"],
        "1250,500": ["1250.5"],
        " 25 ": ["25"],
        "2,5": ["2.5"],
        ",5": ["0.5"],
        "5.": ["5"],
        "1,250.5": ["1250.5"],
        "1.250,5": ["1250.5"],
        "1.000.000": ["1000000"],
        "10 000": ["10000"],
        "10\u202f000,25": ["10000.25"],
        "1’250.5": ["1250.5"],
        "1,00,000": ["100000"],
        "١٢٬٣٤٥٫٥": ["12345.5"],
        "۲۵": ["25"],
        "२५.५": ["25.5"],
        "２５．５": ["25.5"],
        "𝟤𝟧": ["25"],
        "18446744073709551617.000000000000000001": ["18446744073709551617.000000000000000001"],
        **{text: [] for text in ("", ".", "-1", "1e3", "0x10", "1,2,3", "12 5", "1,25.5", "1_000", "$5", "9" * 300)},
    }
    assert dict(zip(meanings, js(*(["readings", text] for text in meanings)), strict=True)) == meanings


@pytest.mark.parametrize("change", [{"to": "0x" + "22" * 20}, {"value": "0x6"}, {"data": "0x123400"}, {"data": "0x12"}])
def test_a_transaction_that_differs_in_anything_is_not_the_call(change):
    call = {"to": "0x" + "Aa" * 20, "data": "0x1234", "value": big(5)}
    transaction = {"to": "0x" + "aa" * 20, "data": "0x1234", "value": "0x5"}
    assert js(["isCall", call, transaction], ["isCall", call, transaction | change]) == [True, False]


def test_a_reaction_that_is_decoded_encodes_as_before():
    roster, cases = sorted((address() for _ in range(5)), key=str.lower), []
    for reaction, _ in drawn_reactions(roster):
        content = "0x" + reactions.encode(reaction, reaction.largest, roster).hex()
        cases.append((content, roster * isinstance(reaction, Promises), reaction.largest))
    decoded = js(*(["decodeReaction", content, members] for content, members, _ in cases))
    rounds = [{"deposit": big(deposit), "roster": roster, "version": 2} for *_, deposit in cases]
    encoded = js(*(["encodeReaction", big(each), round] for each, round in zip(decoded, rounds, strict=True)))
    assert encoded == [content for content, *_ in cases]
    assert "error" in js(["decodeReaction", "0x0102", []])[0]


def test_the_networks_that_a_wallet_is_offered_are_viems():
    (ids,) = js(["listedNetworks"])
    found = js(*(["networkOf", hex(id)] for id in ids), *(["viem.networks", id] for id in ids))
    for ours, theirs in zip(found[: len(ids)], found[len(ids) :], strict=True):
        assert [ours["chainName"], ours["nativeCurrency"]["symbol"], *ours["rpcUrls"]] in theirs
    assert 8453 in ids
