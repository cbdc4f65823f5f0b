"""Every error has a code, and each front end passes it on."""

import json
import re
from collections import Counter

import pytest

import rfcoord
from rfcoord.chain import Reverted
from rfcoord.chain.contract.reverts import SENTENCES
from rfcoord.chain.errors import InsufficientFunds, snake_case
from rfcoord.core.errors import InputError, located
from scripts.site.codes import error_classes
from tests.nodes import open_round

NO_ROUND = "0x" + "ab" * 32


def test_each_kind_of_error_has_a_code_of_its_own_and_says_what_it_means():
    kinds = error_classes()
    codes = Counter([kind.code for kind in kinds] + [snake_case(name) for name in SENTENCES.keys() - {"UnknownRound"}])
    assert len(kinds) > 20
    assert [code for code, count in codes.items() if count > 1 or not re.fullmatch("[a-z0-9_]+", code)] == []
    assert [kind for kind in kinds if not kind.__doc__] == []


def test_an_error_holds_the_values_of_its_sentence(in_memory):
    round = open_round(in_memory)
    with pytest.raises(InsufficientFunds) as short:
        round.commit(round.chain.funded_account(1), rfcoord.Reaction([(0, 1)]))
    assert (short.value.code, short.value.values["has"].parts) == ("insufficient_gas_money", 1)
    with pytest.raises(Reverted) as early:
        round.settle(round.chain.funded_account())
    assert (early.value.code, early.value.values) == ("wrong_phase", {"phase": 0})


def test_naming_the_place_keeps_the_code():
    with pytest.raises(InputError) as caught, located("a file"):
        raise rfcoord.chain.UnknownRound("no such round")
    assert (caught.value.code, str(caught.value)) == ("unknown_round", "a file: no such round")


@pytest.mark.parametrize(
    ("words", "exit_code", "code"),
    [
        (["solve", "no-such-file.toml"], 2, "bad_input"),
        (["solve", "--no-such-flag"], 2, "bad_input"),
        (["status", NO_ROUND], 2, "unknown_round"),
    ],
)
def test_with_json_a_failure_is_one_document_and_stderr_is_the_same(cli, on_anvil, anvil_url, words, exit_code, code):
    if words[0] == "status":
        words = [*words, "--rpc-url", anvil_url, "--coordinator", on_anvil.address]
    plain, result = cli(*words), cli(*words, "--json")
    (error,) = json.loads(result.stdout).values()
    assert (result.returncode, list(error), error["code"]) == (exit_code, ["code", "message"], code)
    assert error["message"] in result.stderr
    assert (plain.returncode, plain.stdout, plain.stderr) == (exit_code, "", result.stderr)
