"""`encode_reaction`, `decode_reaction` and `rfcoord encode`, held against what the contract takes."""

import json
from contextlib import suppress
from random import Random

import pytest
from web3.exceptions import ContractCustomError

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.chain import decode_reaction, encode_reaction
from tests.nodes import deploy_version_1, open_round

TABLE = Reaction.from_table([0, 3, 3, 9])
ROSTER = ["0x" + digit * 40 for digit in "123"]
PROMISES = Promises([Promise(7, 2, 1, {ROSTER[2]: 4, ROSTER[1]: 3}), Promise(2)])


@pytest.fixture(scope="module")
def rounds(in_memory):
    return {"total": open_round(in_memory, min_deposit=2), "named": open_round(in_memory, basis="named", roster=ROSTER)}


@pytest.mark.parametrize(
    ("basis", "reaction", "deposit", "size"),
    [
        ("total", Reaction(), 2, 0),
        ("total", Reaction.match(5000), 5000, 4),
        ("total", TABLE, 1023, 11),
        ("total", TABLE, 1024, 24),
        ("named", PROMISES, 7, 50),
    ],
)
def test_the_bytes_are_a_commitments_and_decode_again(rounds, basis, reaction, deposit, size):
    round = rounds[basis]
    content = encode_reaction(reaction, round.terms, deposit)
    assert (content, len(content)) == (round.plan_commit(ROSTER[0], reaction, deposit).content, size)
    assert decode_reaction(content, round.terms) == decode_reaction(f"0x{content.hex()}", round.terms) == reaction


def test_version_1_takes_a_match_as_steps(rfcoord_chain):
    round = open_round(deploy_version_1(rfcoord_chain))
    content = encode_reaction(Reaction.match(40), round.terms, 40, version=round.version)
    assert (content, len(content)) == (round.plan_commit(ROSTER[0], Reaction.match(40)).content, 480)


@pytest.mark.parametrize(
    ("basis", "reaction", "deposit", "cause"),
    [
        ("total", TABLE, 8, "more than its deposit"),
        ("total", Reaction([(0, 1)]), 1, "below the round's minimum"),
        ("total", PROMISES, 7, "takes a table, steps or a match"),
        ("named", TABLE, 9, "takes promises"),
        ("named", Promises([Promise(1, players={"0x" + "4" * 40: 1})]), 1, "not in the round"),
    ],
)
def test_what_the_round_would_refuse_is_not_encoded(rounds, basis, reaction, deposit, cause):
    with pytest.raises(InputError, match=cause):
        encode_reaction(reaction, rounds[basis].terms, deposit)


@pytest.mark.parametrize(("data", "cause"), [(bytes(32), "a seal"), ("0x123", "two digits for each byte")])
def test_what_is_no_reaction_is_named(rounds, data, cause):
    with pytest.raises(InputError, match=cause):
        decode_reaction(data, rounds["total"].terms)


@pytest.mark.parametrize("reaction", [Reaction.match(2), TABLE, Reaction([(30, 1), (31, 2)]), PROMISES], ids=repr)
def test_damaged_bytes_decode_exactly_if_the_contract_takes_them(on_anvil, reaction):
    named, rng, verdicts = reaction is PROMISES, Random(1), set()
    # The last seat is no seat that damage can name, so no promise is about its own player.
    roster = [*ROSTER, "0x" + "f" * 40] if named else []
    round = open_round(on_anvil, unit="0.000000000000000001", basis="named" if named else "total", roster=roster)
    plan = round.plan_commit((roster or ROSTER)[-1], reaction, 1023 if reaction is TABLE else 2**32 - 1)
    on_anvil.chain.fund({plan.sender: 10**20})
    for _ in range(40):
        content = bytearray(plan.content)
        content[rng.choice([-1, rng.randrange(len(content))])] = rng.choice([0, 1, 2, 4, 30, 255])
        content, taken, decoded = bytes(content[: rng.choice([None] * 7 + [-1])]), False, False
        commit = on_anvil.contract.functions.commit(round.id, plan.deposit, content, plan.seat, plan.proof)
        with suppress(ContractCustomError):
            taken = commit.call({"from": plan.sender, "value": plan.escrow}) == 0
        with suppress(InputError):
            decoded = decode_reaction(content, round.terms) is not None
        assert decoded == taken, content.hex()
        verdicts.add(taken)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("words", "content", "deposit"),
    [
        (["--offers", "50:10"], "0x00000000000000280000000a", 10),
        (["--match", "20", "--deposit", "25", "--basis", "average"], "0x00000014", 25),
        (["--table", "0,3,3,9"], "0x0306" + "00" * 9, 9),
        (["--table", "0,3,3,9", "--deposit", "1024"], f"0x{1:016x}{3:08x}{3:016x}{9:08x}", 1024),
        (["--table", "0"], "0x", 0),
    ],
)
def test_the_command_prints_only_the_bytes(cli, words, content, deposit):
    assert cli("encode", *words).stdout == f"{content}\n"
    assert json.loads(cli("encode", *words, "--json").stdout) == {"content": content, "deposit": deposit}


def test_the_command_seats_a_roster_as_a_round_does(cli, rounds, tmp_path):
    (roster := tmp_path / "roster.txt").write_text("\n".join(reversed(ROSTER)))
    (file := tmp_path / "mine.toml").write_text(f'promises = [{{ invest = 7, players = {{ "{ROSTER[2]}" = 4 }} }}]')
    printed = cli("encode", "--file", file, "--basis", "named", "--roster", roster)
    assert decode_reaction(printed.stdout.strip(), rounds["named"].terms).promises[0].players == ((ROSTER[2], 4),)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--offers", "50:10", "--basis", "minimum"], "--offers"),
        (["--match", "5", "--deposit", "4"], "more than its deposit"),
        (["--match", "5", "--basis", "totl"], "did you mean 'total'"),
        (["--match", "5", "--basis", "named"], "--roster"),
    ],
)
def test_the_command_names_a_mistake(cli, words, cause):
    result = cli("encode", *words)
    assert (result.returncode, result.stdout, cause in result.stderr) == (2, "", True), result.stderr
