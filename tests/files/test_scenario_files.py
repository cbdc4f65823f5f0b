from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rfcoord import (
    InputError,
    Player,
    Promise,
    Promises,
    Reaction,
    Scenario,
    read_scenario,
    solve,
    solve_reference,
    write_scenario,
)
from rfcoord.cli.render.report import round_document
from rfcoord.files.scenario import reaction_document, read_commitment
from tests.strategies import scenarios
from tests.support import CASES, EXPECTED

ANN = '[[player]]\nname = "ann"\n'
NAMED = 'basis = "named"\n[[player]]\nname = "bob"\npromises = []\n' + ANN


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("scenario") / "round.toml"


@pytest.mark.parametrize("solver", [solve, solve_reference])
@pytest.mark.parametrize("case", sorted(case.name for case in CASES.glob("*.toml")))
def test_each_case_gives_its_answer(case, solver):
    assert round_document(solver(read_scenario(CASES / case))) == EXPECTED[case]


@settings(max_examples=60)
@given(scenario=scenarios(top=300, matches=True, goals=True))
def test_what_is_written_reads_back_equal(path, scenario):
    write_scenario(scenario, path)
    assert read_scenario(path) == scenario


@pytest.mark.parametrize(("cap", "goal", "version"), [(256, 0, 1), (257, 0, 2), (2**32 - 1, 0, 2), (256, 1, 2)])
def test_a_file_states_the_lowest_version_that_holds_it(path, cap, goal, version):
    scenario = Scenario([Player("ann", Reaction.match(cap))], goal=goal)
    write_scenario(scenario, path)
    assert path.read_text().startswith(f"version = {version}\n")
    assert read_scenario(path) == scenario


def test_a_file_of_version_1_can_be_given_a_goal_by_hand(path):
    path.write_text("version = 1\ngoal = 15_000\n" + ANN + "offers = [[50, 10]]")
    assert read_scenario(path) == Scenario([Player("ann", Reaction([(40, 10)]))], goal=15_000)


def test_json_gives_steps_up_to_256_and_a_match_above():
    assert reaction_document(Reaction.match(256)) == {"steps": tuple((n, n) for n in range(1, 257))}
    assert reaction_document(Reaction.match(257)) == {"match": 257}


@settings(max_examples=60)
@given(name=st.text().map(lambda text: f'"\\\x7f\r\n{text}'))
def test_any_name_survives(path, name):
    players = [Player(name, Promises()), Player("ann", Promises([Promise(1, players={name: 1})]))]
    scenario = Scenario(players, "named", unit="1e-18")
    write_scenario(scenario, path)
    assert read_scenario(path) == scenario


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_scenario_reads_the_same_however_it_is_saved(path, encoding, end):
    path.write_bytes('unit = 0.1\n[[player]]\nname = "Zoë"\ntable = [0, 5.0]\n'.replace("\n", end).encode(encoding))
    assert read_scenario(path) == Scenario([Player("Zoë", Reaction([(1, 5)]))], unit=Decimal("0.1"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ANN + "table = [0, 3, 2]", "player 'ann': the reaction decreases from 3 at reading 1 to 2 at reading 2"),
        (ANN + "table = [9]\ndeposit = 5", "player 'ann': the reaction invests up to 9, more than its deposit of 5"),
        (ANN + "table = [-1]", "player 'ann': the amount at reading 0 is negative"),
        (ANN + "table = [0, 1.5]", "player 'ann': the amount at reading 1 must be a whole number, not 1.5"),
        (ANN + "table = [1.000]", "must be a whole number, not 1.000"),
        (ANN + "table = [nan]", "must be a whole number, not nan"),
        (ANN + "match = true", "player 'ann': match must be a whole number, not true"),
        (ANN + "match = 1000\nper = 2", "choose a larger unit"),
        (ANN + "tabel = [1]", "player 'ann': unknown key 'tabel'; did you mean 'table'?"),
        ('bassis = "total"\n' + ANN + "match = 1", "unknown key 'bassis'; did you mean 'basis'?"),
        ('[[players]]\nname = "ann"', "did you mean 'player'?"),
        (ANN + 'match = 1\nbasis = "total"', "the key 'basis' belongs above the first [[player]]"),
        ("match = 1", "the key 'match' belongs under a [[player]] line"),
        ('basis = "avrage"\n' + ANN + "match = 1", "did you mean 'average'?"),
        (ANN + "match = 1\n" + ANN + "match = 2", "player 'ann': duplicate name"),
        (ANN + 'match = 1\ncount = 2\n[[player]]\nname = "ann-2"\nmatch = 1', "player 'ann-2': duplicate name"),
        (NAMED + "promises = [{ invest = 1, players = { bobb = 1 } }]", "player 'ann': a promise names 'bobb'"),
        (NAMED + "promises = [{ invest = 1, players = { ann = 1 } }]", "player 'ann': a promise is about the player"),
        (NAMED + "promises = [{ invest = 1, totl = 1 }]", "promise 1: unknown key 'totl'; did you mean 'total'?"),
        (NAMED + "promises = [{ total = 1 }]", "promise 1: invest is missing"),
        (NAMED + 'promises = [{ invest = 1, players = ["bob"] }]', "players gives an amount for each name"),
        (NAMED + "promises = [5]", "promises is a list"),
        ('basis = "average"\nseats = 2\n' + ANN + "match = 1\ncount = 3", "only 2 seats: player 'ann-3'"),
        (ANN + "match = 1\ncount = 1000000000", "player 'ann': count is 1,000,000,000, above the limit of 5,000,000"),
        ((ANN + "match = 1\ncount = 3000000\n") * 2, "the number of players is 6,000,000, above the limit"),
        (ANN + "match = 1\ncount = 0", "count must be at least 1"),
        (f'[[player]]\nname = "{"n" * 101}"\nmatch = 1\ncount = 2', "at most 100 characters"),
        (ANN, "this one has none"),
        (ANN + "match = 1\ntable = [1]", "this one has table and match"),
        (ANN + "table = [1]\nper = 2", "per goes with match"),
        (ANN + 'table = "0,1"', "table is a list"),
        (ANN + "match = 4294967296", "match is 4,294,967,296, above the limit"),
        (ANN + "offers = [50, 10]", "[total, amount] pairs"),
        (ANN + "offers = [[50, -1]]", "player 'ann': an offer's amount is negative"),
        ('basis = "minimum"\n' + ANN + "offers = [[50, 10]]", "offers are for the basis 'total', not 'minimum'"),
        (ANN + "match = 1\ngoal = 5", "the key 'goal' belongs above the first [[player]]"),
        ('goal = "15000 USDC"\n' + ANN + "match = 1", "the goal must be a whole number, not '15000 USDC'"),
        (ANN + "steps = [100, 5]", "[threshold, amount] pairs"),
        (ANN + "steps = [[1, 2, 3]]", "[threshold, amount] pairs"),
        ("[[player]]\nmatch = 1", "player number 1: the name is missing"),
        ("[[player]]\nname = 7\nmatch = 1\ncount = 2", "player number 1: a name must be text"),
        ('[player]\nname = "ann"', "in double brackets"),
        ("", "there are no players"),
        (ANN + "table = [1\nmatch = 2", "not valid TOML: Unclosed array (at line 4"),
        ("[[player]]\nname = “ann”", "straight quotes"),
        pytest.param("a = " + "[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("a = " + "9" * 5000, "too long", id="long"),
        ("version = 3\nnovelty = 1", "the file is of version 3, and this rfcoord reads up to 2"),
    ],
)
def test_bad_input_names_the_file_the_player_and_the_cause(path, text, message):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        read_scenario(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "commitment"),
    [
        ("match = 3", (Reaction.match(3), None)),
        ("version = 1\n" + ANN + "table = [2]\ndeposit = 5", (Reaction([(0, 2)]), 5)),
        ("promises = [{ invest = 1, players = { 0xAb = 2 } }]", (Promises([Promise(1, players={"0xAb": 2})]), None)),
    ],
)
def test_a_commitment_is_one_players_keys(path, text, commitment):
    path.write_text(text)
    assert read_commitment(path) == commitment


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ANN + ANN, "there are 2 players"),
        ("match = 3\ncount = 2", "unknown key 'count'"),
        ('unit = "1"\n' + ANN + "match = 3", "unknown key 'unit'"),
        ("match = 3\ndeposit = 2", "more than its deposit"),
    ],
)
def test_a_commitment_with_more_or_less_is_refused(path, text, message):
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        read_commitment(path)
