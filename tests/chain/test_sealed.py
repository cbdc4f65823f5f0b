"""Sealed rounds, and the files that keep their secrets."""

import json
from datetime import timedelta

import pytest

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.chain import Chain, Coordinator, Phase, Reverted
from rfcoord.chain.formats import secrets
from rfcoord.chain.rounds.tokens import token_balance
from tests.nodes import close, deploy_token, move_to, new_address, open_round
from tests.proxy import proxy

UNIT = 10**15

# A secret as this format's version 1 is saved. Every later release must open it.
VERSION_1 = """{
  "format": "rfcoord secret",
  "version": 1,
  "chain_id": 31337,
  "coordinator": "0x5FbDB2315678afecb367f032d93F642f64180aa3",
  "round": "0x1111111111111111111111111111111111111111111111111111111111111111",
  "player": "0x70997970C51812dc3A010C7d01b50e0d17dc79C8",
  "reaction": "0x000000000000006400000005",
  "salt": "0x2222222222222222222222222222222222222222222222222222222222222222"
}
"""


def _sealed(coordinator, **terms):
    return open_round(coordinator, reveal_window=timedelta(days=2), bond=3, **terms)


def test_a_reveal_earns_the_bond_back_and_silence_burns_it(coordinator, chain):
    round, held = _sealed(coordinator), chain.balance(coordinator.address)
    ann, bob, silent = keys = [chain.funded_account() for _ in range(3)]
    round.commit(ann, Reaction.match(10))
    round.commit(bob, Reaction([(0, 4), (5, 6)]))
    round.commit(silent, Reaction([(0, 50)]))
    assert [each.reaction for each in round.state().commitments] == [None] * 3
    with pytest.raises(Reverted, match="still taking commitments"):
        round.reveal(ann)

    close(round)
    assert (len(round.reveal(ann)), len(round.reveal(bob)), len(round.reveal(bob))) == (1, 1, 0)
    assert (round.state().phase, round.state().commitments[0].reaction) == (Phase.REVEAL, Reaction.match(10))
    with pytest.raises(Reverted, match="waiting for reveals"):
        round.settle(ann)

    move_to(chain, round.terms.reveals_end)
    with pytest.raises(Reverted, match="waiting to be settled"):
        round.reveal(silent)
    pusher = chain.funded_account()
    before = [chain.balance(key.address) for key in keys]
    round.settle(pusher)
    round.payout(pusher)
    gained = [(chain.balance(key.address) - was) // UNIT for key, was in zip(keys, before, strict=True)]
    assert gained == [4 + 3, 0 + 3, 50]
    assert chain.balance(coordinator.address) - held == 3 * UNIT
    assert round.verify().verified


def test_a_sealed_named_round_in_a_token_settles_at_the_last_reveal(on_anvil):
    chain = on_anvil.chain
    ann, bob = chain.funded_account(), chain.funded_account()
    token = deploy_token(chain, ann, "PermitToken", holders=[ann.address, bob.address], each=10**8)
    round = _sealed(on_anvil, basis="named", roster=[ann.address, bob.address], token=token, unit="1")
    round.commit(ann, Promises([Promise(5, players={bob.address: 2})]))
    round.commit(bob, Promises([Promise(2, minimum=5)]))
    round.reveal(bob)
    round.reveal(ann)
    round.settle(ann)
    round.payout(ann)
    assert [token_balance(chain, token, key.address) // 10**6 for key in (ann, bob)] == [95, 98]
    assert round.verify().verified


def test_the_secret_is_on_disk_before_anything_is_sent(in_memory, tmp_path, monkeypatch):
    round, ann, node = _sealed(in_memory), in_memory.chain.funded_account(), in_memory.chain.node
    request, on_disk = node.request, []

    def watched(method, *params, **options):
        if method == "eth_sendRawTransaction":
            on_disk.extend((tmp_path / "secrets").iterdir())
        return request(method, *params, **options)

    monkeypatch.setattr(node, "request", watched)
    round.commit(ann, Reaction.match(2))
    (path,) = on_disk
    assert secrets.load(path).seal == round.state().commitments[0].content
    assert (path.stat().st_mode & 0o777, path.parent.stat().st_mode & 0o777) == (0o600, 0o700)


def test_nothing_is_sent_if_the_secret_cannot_be_saved(in_memory, tmp_path):
    round, ann = _sealed(in_memory), in_memory.chain.funded_account()
    (tmp_path / "a file").touch()
    with pytest.raises(InputError, match="the secret can't be saved there, so nothing was sent"):
        round.commit(ann, Reaction.match(2), secrets=tmp_path / "a file" / "secrets")
    assert in_memory.chain.nonce(ann.address) == 0


def test_one_lost_secret_costs_only_its_own_bond(in_memory, tmp_path):
    round, ann = _sealed(in_memory), in_memory.chain.funded_account()
    round.commit(ann, Reaction.match(2), secrets=tmp_path / "lost")
    round.commit(ann, Reaction.match(2))
    first, second = round.state().commitments
    assert first.content != second.content
    close(round)
    with pytest.raises(InputError, match=r"the secret of commitment 0 is not to be had: .*; 1 more were revealed"):
        round.reveal(ann)
    assert [each.reaction for each in round.state().commitments] == [None, Reaction.match(2)]


def test_anyone_who_has_the_file_can_reveal(in_memory, tmp_path):
    round, ann, friend = _sealed(in_memory), in_memory.chain.funded_account(), in_memory.chain.funded_account()
    round.commit(ann, Reaction.match(2))
    close(round)
    with pytest.raises(InputError, match=f"{friend.address} has not committed to this round"):
        round.reveal(friend)
    (other := tmp_path / "other.json").write_text(VERSION_1)
    with pytest.raises(InputError, match="this secret opens no sealed commitment of this round"):
        round.reveal(friend, secrets=other)
    (path,) = (tmp_path / "secrets").iterdir()
    round.reveal(friend, secrets=path)
    assert round.state().phase is Phase.SETTLE


def test_an_open_round_has_nothing_to_reveal(in_memory):
    with pytest.raises(InputError, match="this round is not sealed"):
        open_round(in_memory, beneficiary=new_address()).reveal(in_memory.chain.funded_account())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "secret.json").write_text(VERSION_1, encoding, newline="\r\n")
    secret = secrets.load(path)
    assert (secret.chain_id, secret.reaction.hex(), secret.salt) == (31337, "000000000000006400000005", b"\x22" * 32)
    assert secret.to_json() == VERSION_1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (VERSION_1[:200], "this is not a sealed commitment's secret, or it is cut short"),
        (
            json.dumps({**json.loads(VERSION_1), "version": 2}),
            "the .*secret has version 2, which needs a later rfcoord",
        ),
        (json.dumps({**json.loads(VERSION_1), "salt": "0x22"}), "the secret's salt has 1 bytes, not 32"),
        (json.dumps({**json.loads(VERSION_1), "reaction": None}), "the secret's reaction is missing"),
    ],
)
def test_a_damaged_secret_is_named(tmp_path, text, message):
    (path := tmp_path / "secret.json").write_text(text)
    with pytest.raises(InputError, match=f"secret.json: {message}"):
        secrets.load(path)


def test_a_reveal_that_is_too_early_shows_the_node_nothing(on_anvil, anvil_url, tmp_path):
    round, ann = _sealed(on_anvil), on_anvil.chain.funded_account()
    round.commit(ann, Reaction.match(2))
    (path,) = (tmp_path / "secrets").iterdir()
    with proxy(anvil_url) as front, pytest.raises(Reverted, match="still taking commitments"):
        Coordinator(Chain.connect(front.url), on_anvil.address).round(round.id).reveal(ann)
    assert secrets.load(path).salt.hex() not in json.dumps(front.seen)
