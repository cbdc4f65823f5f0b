import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfcoord import InputError, Reaction
from rfcoord.chain.contract import reactions as encoding
from tests.strategies import promises, reactions


@given(reactions(top=33, reach=22, steps=21) | reactions(top=2**32 - 1, reach=2**64 - 1), st.sampled_from([0, 2**31]))
def test_a_reaction_decodes_to_itself(reaction, spare):
    assert encoding.decode_steps(encoding.encode(reaction, reaction.largest + spare)) == reaction


@pytest.mark.parametrize("cap", [2, 20, 256, 257, 2**32 - 1])
def test_a_match_takes_four_bytes(cap):
    content = encoding.encode(Reaction.match(cap), cap)
    assert (content, encoding.extra_slots(content)) == (cap.to_bytes(4), 0)
    assert encoding.decode_steps(content) == Reaction.match(cap)


def test_version_1_gets_a_match_as_a_table_or_as_steps_and_is_refused_a_larger_one():
    assert encoding.encode(Reaction.match(20), 20, version=1).hex() == "0" + "1" * 20 + "0"
    steps = encoding.encode(Reaction.match(256), 256, version=1)
    assert (len(steps), encoding.decode_steps(steps)) == (256 * 12, Reaction.match(256))
    with pytest.raises(InputError, match=r"version 1, which takes a match of up to 256 units, not 257; match less, or"):
        encoding.encode(Reaction.match(257), 257, version=1)


@given(promises(["b", "a", "c"], top=2**30))
def test_promises_decode_to_themselves(reaction):
    assert encoding.decode_promises(encoding.encode(reaction, 0, ["c", "a", "b"]), ["c", "a", "b"]) == reaction


@pytest.mark.parametrize(
    ("steps", "deposit", "as_table"),
    [
        ([(0, 15), (1, 30), (20, 31)], 1023, True),
        ([(0, 15), (1, 30), (20, 31)], 1024, False),
        ([(0, 15), (1, 30), (21, 31)], 31, False),
        ([(0, 15), (1, 30), (20, 32)], 32, False),
        ([(0, 16), (1, 30)], 30, False),
    ],
)
def test_a_table_is_used_up_to_its_limits(steps, deposit, as_table):
    assert encoding.is_table(encoding.encode(Reaction(steps), deposit)) is as_table
