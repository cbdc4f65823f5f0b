"""The file of a signed commitment."""

import json

import pytest
from eth_abi.abi import encode
from eth_utils.crypto import keccak

from rfcoord import InputError
from rfcoord.chain import SignedCommitment
from rfcoord.chain.formats import signed as signed_files

# Version 1 of the format, which must open for ever.
STORED = {
    "format": "rfcoord signed commitment",
    "version": 1,
    "chain_id": 8453,
    "coordinator": "0x5FbDB2315678afecb367f032d93F642f64180aa3",
    "round": "0x" + "ab" * 32,
    "player": "0x70997970C51812dc3A010C7d01b50e0d17dc79C8",
    "deposit": 25,
    "content": "0x00000019",
    "salt": "0x" + "01" * 32,
    "signature": "0x" + "cd" * 65,
}


def _read(**changes):
    return SignedCommitment.from_json(json.dumps(STORED | changes))


def test_a_stored_file_opens_and_is_written_back_the_same():
    assert json.loads(_read().to_json()) == STORED


def test_the_nonce_is_the_contracts_and_the_id_ignores_the_signature():
    fields = [b"\xab" * 32, 25, keccak(b"\0\0\0\x19"), b"\1" * 32]
    assert _read().nonce == keccak(encode(["bytes32", "uint256", "bytes32", "bytes32"], fields))[:24] + bytes(8)
    assert _read(signature="0x").id == _read().id
    others = [_read(deposit=26), _read(salt="0x" + "02" * 32), _read(player=STORED["coordinator"])]
    assert len({each.id for each in [_read(), *others]}) == 4


def test_what_other_programs_write_is_read_the_same():
    loose = {"chain_id": "8453", "deposit": "25", "player": STORED["player"].lower(), "round": "0x" + "AB" * 32}
    assert _read(**loose, signature=f" {STORED['signature']}\n", note="later versions may add keys") == _read()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_windows_saved_again_opens(tmp_path, encoding):
    (path := tmp_path / "ann.json").write_bytes(_read().to_json().replace("\n", "\r\n").encode(encoding))
    assert signed_files.load(path) == _read()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"format": "rfcoord secret"}, "not a signed commitment"),
        ({"version": 2}, "version 2, which needs a later rfcoord"),
        ({"signature": None}, "not signed yet"),
        ({"signature": "0x" + "00" * 4097}, "signature has 4,097 bytes, above the limit of 4,096"),
        ({"signature": "0x123"}, "signature must be 0x and an even number of hex digits"),
        ({"content": 25}, "content must be 0x"),
        ({"content": "0x" + "00" * 10_241}, "content has 10,241 bytes"),
        ({"salt": "0x01"}, "salt has 1 bytes, not 32"),
        ({"deposit": 2**32}, "deposit is 4,294,967,296, above the limit"),
        ({"deposit": 2.5}, "deposit must be a whole number"),
        ({"deposit": None}, "deposit is missing"),
        ({"player": STORED["player"].replace("C5", "c5")}, "fails its checksum"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, changes, said):
    (path := tmp_path / "ann.json").write_text(json.dumps(STORED | changes))
    with pytest.raises(InputError, match=f"ann.json: .*{said}"):
        signed_files.load(path)


@pytest.mark.parametrize(
    ("text", "said"),
    [("", "cut short"), (json.dumps(STORED, indent=1)[:-9], "at line 11"), ("[" * 100_000, "format"), ("[]", "format")],
    ids=["empty", "cut", "deep", "list"],
)
def test_what_is_not_a_document_is_refused(text, said):
    with pytest.raises(InputError, match=f"not a signed commitment.*{said}"):
        SignedCommitment.from_json(text)
