import pytest
from hypothesis import given
from hypothesis import strategies as st

from rfcoord import InputError, Promise, Promises, Reaction
from rfcoord.core.limits import MAX_AMOUNT, MAX_THRESHOLD
from tests.strategies import reactions


@given(st.lists(st.integers(0, 9), min_size=1).map(sorted))
def test_a_table_gives_its_entries_and_the_last_beyond(table):
    reaction = Reaction.from_table(table)
    assert [reaction(reading) for reading in range(len(table) + 2)] == [*table, table[-1], table[-1]]


@given(st.integers(0, 9), st.integers(1, 4), st.integers(0, 50))
def test_a_match_is_the_papers_rule(cap, per, reading):
    assert Reaction.match(cap, per)(reading) == min(cap, reading // per)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 6)), max_size=5), st.integers(0, 12))
def test_the_largest_offer_that_holds_with_its_own_amount_is_kept(offers, others):
    kept = max((amount for total, amount in offers if others + amount >= total), default=0)
    assert Reaction.from_offers(offers)(others) == kept


@given(reactions(), reactions())
def test_reactions_are_equal_exactly_when_they_are_the_same_function(one, other):
    assert (one == other) == all(one(reading) == other(reading) for reading in range(14))


def test_steps_come_in_any_order_and_only_rises_count():
    assert Reaction.from_steps([(200, 8), (150, 5), (0, 0), (100, 5)]).steps == ((100, 5), (200, 8))
    assert Reaction.from_table([0] * 1000 + [1]).steps == ((1000, 1),)


def test_the_limits_themselves_are_allowed():
    assert len(Reaction.match(256).steps) == 256
    assert Reaction([(MAX_THRESHOLD, MAX_AMOUNT)])(MAX_THRESHOLD) == MAX_AMOUNT
    asked = dict.fromkeys("abcd", 1)
    assert Promises(Promise(n + 1, players=asked) for n in range(256)).largest == 256


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Reaction([(1, 2), (1, 3)]), "threshold 1 has two amounts"),
        (lambda: Reaction([(1, 2), (5, 0)]), "from 2 at reading 1 to 0 at reading 5"),
        (lambda: Reaction([(1, MAX_AMOUNT + 1)]), "above the limit"),
        (lambda: Reaction([(MAX_THRESHOLD + 1, 1)]), "above the limit"),
        (lambda: Reaction.from_table(range(258)), "257 steps"),
        (lambda: Reaction.from_table([]), "empty"),
        (lambda: Reaction.match(3, per=0), "per must be at least 1"),
        (lambda: Promises(Promise(1) for _ in range(257)), "257 promises"),
        (lambda: Promises(Promise(1, players=dict.fromkeys("abcde", 1)) for _ in range(205)), "1,025 named"),
    ],
)
def test_a_reaction_outside_the_model_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("others", "invested"), [({"a": 3, "b": 7}, 9), ({"a": 2, "b": 8}, 4), ({"a": 3, "b": 6}, 4), ({"a": 9, "b": 0}, 0)]
)
def test_the_largest_promise_whose_conditions_all_hold_is_kept(others, invested):
    assert Promises([Promise(4, players={"b": 1}), Promise(9, total=10, minimum=3)])(others) == invested
