"""Whole rounds on a real EVM, against the reference solver."""

import importlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import Basis, Outcome, Player, Promise, Promises, Reaction, Scenario, read_scenario, solve_reference
from rfcoord.chain import Round, play
from rfcoord.chain.contract import reactions
from rfcoord.chain.rounds import verification
from tests.nodes import commit_all, open_round
from tests.strategies import scenarios
from tests.support import CASES, EXPECTED

PAIR = Scenario([Player("ann", Reaction([(5, 5)]), 7), Player("bob", Reaction([(5, 5)]))])


@pytest.mark.parametrize("name", EXPECTED)
def test_each_case_gives_its_answer(coordinator, name):
    played = play(read_scenario(CASES / name), coordinator)
    assert played.differences == ()
    assert list(played.outcome.investments) == [player["invested"] for player in EXPECTED[name]["players"]]
    assert list(played.outcome.refunds) == [player["refund"] for player in EXPECTED[name]["players"]]


def _check(scenario, coordinator):
    """`play` checks every balance to the wei. The coordinator's is checked here as well."""
    held = coordinator.chain.balance(coordinator.address)
    played = play(scenario, coordinator)
    assert played.outcome == solve_reference(scenario)
    assert played.differences == ()
    assert coordinator.chain.balance(coordinator.address) == held
    return played.outcome


@pytest.mark.parametrize("basis", Basis)
@settings(max_examples=30)
@given(data=st.data())
def test_the_contract_equals_the_reference_and_conserves_money(on_anvil, basis, data):
    # The three sizes reach the three forms that a reaction is stored in.
    top = data.draw(st.sampled_from([4, 40, 2**32 - 3]))
    _check(data.draw(scenarios(basis, players=6, top=top, steps=5)), on_anvil)


@settings(max_examples=8)
@given(scenario=scenarios())
def test_so_it_does_in_memory(in_memory, scenario):
    _check(scenario, in_memory)


@settings(max_examples=20)
@given(data=st.data())
def test_the_order_of_commitments_never_matters(on_anvil, data):
    scenario = data.draw(scenarios())
    players = data.draw(st.permutations(scenario.players))
    shuffled = Scenario(players, scenario.basis, rounding=scenario.rounding, seats=scenario.seats)
    by_player = dict(zip(players, _check(shuffled, on_anvil).investments, strict=True))
    assert tuple(by_player[player] for player in scenario.players) == _check(scenario, on_anvil).investments


@pytest.mark.parametrize(("basis", "seats"), [("total", None), ("average", 3), ("minimum", 3)])
def test_a_round_that_nobody_joins_settles_at_nothing(on_anvil, basis, seats):
    assert _check(Scenario([], basis, seats=seats), on_anvil).total == 0


def test_the_largest_values_and_the_most_steps(on_anvil):
    most = 2**32 - 1
    staircase = Reaction((step * 2**24, most - 255 + step) for step in range(256))
    players = [
        Player("stairs", staircase),
        Player("all", Reaction([(0, most)])),
        Player("never", Reaction([(2**64 - 1, 1)])),
    ]
    assert _check(Scenario(players, unit="0.000000000000000001"), on_anvil).investments == (most, most, 0)


def test_the_most_promises_and_conditions(on_anvil):
    names = [f"p{index}" for index in range(32)]
    promises = Promises(Promise(256 - rank, players=dict.fromkeys(names[1:5], 256 - rank)) for rank in range(256))
    players = [Player("p0", promises), *(Player(name, Promises([Promise(3)])) for name in names[1:])]
    assert _check(Scenario(players, "named"), on_anvil).investments == (3,) * 32


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("named-cycle.toml", "sealed"),
        ("named-cycle.toml", "signed"),
        ("empty-seat.toml", "token sealed"),
        ("weakest-link.toml", "signed sealed"),
        ("domino.toml", "token"),
    ],
)
def test_the_kind_of_round_changes_only_the_gas(on_anvil, name, kind):
    scenario, sealed = read_scenario(CASES / name), "sealed" in kind
    played = play(scenario, on_anvil, **dict.fromkeys(kind.split(), True))
    assert (played.outcome, played.differences) == (solve_reference(scenario), ())
    assert (len(played.gas.commit), len(played.gas.reveal)) == (len(scenario.players), sealed * len(scenario.players))


def test_signers_share_their_batchs_gas_and_one_with_no_deposit_sends_her_own(rfcoord_coordinator):
    players = [PAIR.players[0], Player("nothing", Reaction()), PAIR.players[1]]
    played = play(Scenario(players), rfcoord_coordinator, signed=True)
    assert (played.outcome.investments, played.differences) == ((5, 0, 5), ())
    assert played.gas.commit[0] == played.gas.commit[2] != played.gas.commit[1]
    events = rfcoord_coordinator.round(rfcoord_coordinator.round_ids()[0]).events()
    batch = next(each.transaction for each in events if each.name == "Committed")
    assert played.gas.commit[0] == rfcoord_coordinator.chain.receipt(batch).gas // 2


class TestTheCrossCheckCanFail:
    def test_an_outcome_that_is_not_the_references(self, in_memory, monkeypatch):
        monkeypatch.setattr(verification, "recheck", lambda scenario, _: (Outcome(scenario, (0, 0)), ""))
        played = play(PAIR, in_memory)
        assert not played.verified
        assert "the contract's total is 10, and the reference solver's 0" in played.differences
        assert "ann ends with 0.005 ETH too little" in played.differences

    def test_a_preview_that_is_not_the_references(self, in_memory, monkeypatch):
        round = open_round(in_memory)
        commit_all(round, [Reaction([(0, 1)])])
        monkeypatch.setattr(verification, "recheck", lambda scenario, _: (Outcome(scenario, (0,)), ""))
        assert "the fast solver and the reference solver differ" in round.verify().differences[0]

    def test_money_that_did_not_move(self, in_memory, monkeypatch):
        monkeypatch.setattr(Round, "payout", lambda *_, **__: [])
        assert play(PAIR, in_memory).differences == (
            "ann ends with 0.002 ETH too little",
            "the beneficiary ends with 0.01 ETH too little",
            "the coordinator ends with 0.012 ETH too much",
        )

    def test_tokens_and_bonds_that_did_not_move(self, rfcoord_coordinator, monkeypatch):
        monkeypatch.setattr(Round, "payout", lambda *_, **__: [])
        assert play(PAIR, rfcoord_coordinator, token=True, sealed=True).differences == (
            "ann ends with 0.003 DUSD too little",
            "bob ends with 0.001 DUSD too little",
            "the beneficiary ends with 0.01 DUSD too little",
            "the coordinator ends with 0.014 DUSD too much",
        )

    def test_a_reaction_that_was_encoded_wrongly(self, in_memory, monkeypatch):
        encode = reactions.encode
        monkeypatch.setattr(reactions, "encode", lambda _, deposit, *__: encode(Reaction([(4, 5)]), deposit))
        assert "the commitment of ann on the chain is not the one in the scenario" in play(PAIR, in_memory).differences

    def test_terms_that_were_sent_wrongly(self, in_memory, monkeypatch):
        module = importlib.import_module("rfcoord.chain.client.play")
        choices_for = module.choices_for
        monkeypatch.setattr(module, "choices_for", lambda *given: {**choices_for(*given), "unit": "7"})
        assert any("does not have the scenario's terms" in each for each in play(PAIR, in_memory).differences)
