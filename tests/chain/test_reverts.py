"""Each of the contract's errors as a sentence. tests/contracts/unit reaches every one of them in the contract."""

import pytest
from eth_abi.abi import encode
from eth_utils.abi import get_abi_input_types

from rfcoord.chain import Reverted
from rfcoord.chain.actions.development import send
from rfcoord.chain.contract.abi import ERRORS, calldata, foreign_calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.reverts import SENTENCES, reverted
from tests.nodes import open_round


def test_there_is_a_sentence_for_each_error_and_no_other():
    assert set(SENTENCES) == {entry["name"] for entry in ERRORS.values()}


@pytest.mark.parametrize("selector", ERRORS, ids=lambda selector: ERRORS[selector]["name"])
def test_each_error_decodes_with_its_values(selector):
    entry, types = ERRORS[selector], get_abi_input_types(ERRORS[selector])
    error = reverted(
        selector
        + encode(types, [{"address": b"\1" * 20, "bytes32": b"\1", "bytes": b"\1"}.get(kind, 1) for kind in types])
    )
    assert (error.name, list(error.values)) == (entry["name"], [field["name"] for field in entry["inputs"]])
    assert "{" not in str(error)


@pytest.mark.parametrize(
    ("data", "sentence"),
    [
        (b"", "the call was refused"),
        (b"\xde\xad\xbe\xef", "the call was refused with 0xdeadbeef"),
        (bytes.fromhex("08c379a0") + encode(["string"], ["no\x1b"]), "the call was refused: 'no\\x1b'"),
        (bytes.fromhex("08c379a0") + b"\xff" * 32, "the call was refused with 0x08c379a0" + "f" * 64),
    ],
)
def test_a_token_can_revert_with_anything(data, sentence):
    assert str(reverted(data)) == sentence


def _steps(*steps):
    return b"".join(threshold.to_bytes(8) + amount.to_bytes(4) for threshold, amount in steps)


@pytest.mark.parametrize(
    ("content", "value", "sentence"),
    [
        (_steps((1, 5), (2, 4)), 5, "the reaction decreases at step 1"),
        (_steps((1, 6)), 5, "the reaction invests up to 6, more than its deposit of 5"),
        (b"12345", 5, "these 5 bytes are not a reaction for this round"),
        (_steps((1, 5)), 4, "the commitment came with 4 wei, and needs exactly 5"),
    ],
)
def test_the_contract_itself_refuses_what_the_client_would_never_send(coordinator, chain, content, value, sentence):
    round = open_round(coordinator, unit="0.000000000000000001")
    call = Call(coordinator.address, calldata("commit", from_hex(round.id), 5, content, 0, []), value)
    with pytest.raises(Reverted) as caught:
        send(chain, chain.funded_account(), call)
    assert str(caught.value) == sentence


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (b"", "it gave no reason, so it may not take this kind of signature, or the wallet used up its gas"),
        (b"\xde\xad\xbe\xef", "0xdeadbeef"),
        (bytes.fromhex("08c379a0") + encode(["bytes"], [b"no\x1b\xff"]), "'no\\x1b\ufffd'"),
        ((bytes.fromhex("08c379a0") + encode(["string"], ["a" * 999]))[:256], repr("a" * 188)),
    ],
)
def test_a_token_can_refuse_a_signature_with_anything(reply, words):
    error = reverted(foreign_calldata("AuthorizationRefused", ["bytes"], reply))
    assert (error.name, str(error)) == ("AuthorizationRefused", f"the token refused the signed transfer: {words}")
