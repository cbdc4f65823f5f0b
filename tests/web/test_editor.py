"""Making a pledge: the three sentences and the full editor, by pointer and by keyboard."""

import random
import re
from decimal import Decimal
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from rfcoord import Promise, Promises, Reaction
from tests.nodes import commit_all, new_address, open_round
from tests.web.wallet import choose, commit, connect, figures, press, refresh, review, said


@pytest.fixture
def round(on_anvil):
    round = open_round(on_anvil, unit="0.01")
    commit_all(round, [Reaction([(0, 10)]), Reaction([(15, 20)]), Reaction([(100, 10)])])
    return round


def typed_steps(page):
    units = [Decimal(text) * 100 for text in page.locator(".step input").evaluate_all("all => all.map(x => x.value)")]
    return [(int(threshold), int(amount)) for threshold, amount in zip(units[::2], units[1::2], strict=True)]


def test_the_preview_follows_the_typing_and_the_round(round, site, page):
    page.goto(site.link(round))
    expect(page.locator("#gift")).to_contain_text("A gift of 0.05 ETH would unlock 0.2 ETH more")
    preview = page.locator("#preview")
    choose(page, "give", "0.04")
    expect(preview).to_have_text("If the round closed now, this gives 0.04 ETH.")
    choose(page, "give", "0,05")
    expect(preview).to_have_text("If the round closed now, this gives 0.05 ETH and unlocks 0.2 ETH from others.")
    choose(page, "offer", "0.5", "1.1")
    expect(preview).to_contain_text("Your condition is not met yet")

    commit_all(round, [Reaction([(0, 20)])])
    refresh(page)
    expect(preview).to_have_text("If the round closed now, this gives 0.5 ETH and unlocks 0.1 ETH from others.")
    expect(page.locator("[name=target]")).to_be_focused()


def test_the_review_tells_progress_towards_a_goal_from_money_paid(on_anvil, site, page, wallet):
    round = open_round(on_anvil, unit="0.01", goal=100)
    commit_all(round, [Reaction([(0, 10)]), Reaction.match(1000)])
    connect(page, site.link(round))
    expect(page.locator("#summary")).to_contain_text("One gift of 0.4 ETH would meet it")
    choose(page, "give", "0.39")
    expect(page.locator("#preview")).to_have_text(
        "This counts for 0.39 ETH and unlocks 0.39 ETH from others, leaving 0.02 ETH to go."
    )
    review(page)
    expect(figures(page)).to_have_text(["0.39 ETH", "0 ETH goal not met yet", "0.39 ETH towards the goal", "0.39 ETH"])
    press(page, "Back")
    choose(page, "give", "0.4")
    expect(page.locator("#preview")).to_contain_text("Your pledge meets the goal.")
    review(page)
    expect(figures(page)).to_have_text(["0.4 ETH", "0.4 ETH", "0.4 ETH and meets the goal", "0.4 ETH"])


@pytest.mark.parametrize(
    ("basis", "offer", "match", "made"),
    [
        ("total", "the total reaches 0.01 ETH", "the others", Reaction([(7, 3)])),
        ("average", "the others give 0.01 ETH on average", "the others' average", Reaction([(10, 3)])),
        ("minimum", "everyone else gives at least 0.01 ETH", "the lowest gift", Reaction([(10, 3)])),
        ("named", "the total reaches 0.01 ETH", "the lowest gift", Promises([Promise(3, total=7)])),
    ],
)
def test_each_basis_has_its_own_sentences(on_anvil, site, page, wallet, basis, offer, match, made):
    round = open_round(on_anvil, basis=basis, roster=[wallet.address, new_address()])
    connect(page, site.link(round))
    choose(page, "offer", "0.003", "0.01")
    sentences = ["Give 0.003 ETH", f"Give 0.003 ETH if {offer}", f"Match {match}, up to 0.003 ETH"]
    expect(page.locator("[data-sentence]")).to_have_text(sentences)
    commit(page)
    expect(page.locator("#yours .said")).to_have_text(f"{sentences[1]}.")
    assert round.state().commitments[0].reaction == made


def test_a_bad_amount_is_explained_and_never_rounded(round, site, page):
    page.goto(site.link(round))
    for typed, cause in {
        "0.015": "must be a multiple of 0.01 ETH, such as 0.01 or 0.02",
        "1e3": "must be a plain number",
        "0": "must be above 0",
        "-1": "must be a plain number",
        "42949672.96": "is above the limit of 42,949,672.95 ETH",
        "": "must be a plain number",
    }.items():
        choose(page, "match", typed)
        expect(page.locator("#problem")).to_contain_text(cause)
        expect(page.locator("#review")).to_have_text("Pledge")
    press(page, "More ways to pledge")
    choose(page, "rate", "3")
    expect(page.locator("#problem")).to_contain_text("must be at least 0.02 ETH to get there in the 256 steps allowed")


def test_an_amount_that_reads_two_ways_is_asked_about(on_anvil, site, new_tab, wallet):
    round = open_round(on_anvil, unit="0.01")
    page = wallet.install(new_tab(locale="de-DE"))
    connect(page, site.link(round))
    choose(page, "offer", "1,250", "10.000")
    page.locator("#review").click()
    expect(page.locator("#problem")).to_contain_text("“1,250” could be read two ways. Which do you mean?")
    expect(page.locator("#problem button")).to_have_text(["1 point 25", "1 thousand 250"])
    expect(page.locator("#commit-dialog")).to_be_hidden()
    press(page, "1 point 25")
    expect(page.locator("#problem button")).to_have_text(["10", "10 thousand"])
    press(page, "10 thousand")
    commit(page)
    assert round.state().commitments[0].reaction == Reaction.from_offers([(1_000_000, 125)])


def test_a_reaction_that_decreases_cannot_be_typed_or_dragged(round, site, page, wallet):
    connect(page, site.link(round))
    choose(page, "offer", "0.1", "0.2")
    press(page, "More ways to pledge")
    page.get_by_label("Set my own steps").check()
    press(page, "Add a step")
    press(page, "Add a step")
    assert typed_steps(page) == [(10, 10), (20, 20), (30, 30)]
    page.get_by_label("Step 3: I give").fill("0.19")
    page.locator("#review").click()
    expect(page.locator("#problem")).to_contain_text("Step 3: “I give” must be at least 0.2 ETH, since you can't give")
    expect(page.get_by_label("Step 3: I give")).to_be_focused()
    page.get_by_label("Step 3: I give").fill("0.3")

    rng, drawn = random.Random(1), set()
    for _ in range(8):
        page.locator(".handle").nth(rng.randrange(3)).hover(force=True)
        box = page.locator("#plot").bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + rng.uniform(-0.1, 1.1) * box["width"], box["y"] + rng.random() * box["height"])
        page.mouse.up()
        thresholds, amounts = zip(*typed_steps(page), strict=True)
        assert (list(thresholds), list(amounts)) == (sorted(set(thresholds)), sorted(amounts))
        drawn.add((thresholds, amounts))
    assert len(drawn) > 4
    steps = typed_steps(page)
    commit(page)
    assert round.state().commitments[-1].reaction == Reaction(steps)


def test_pledging_by_keyboard_alone(round, site, page, wallet):
    def tab_to(selector, key="Tab"):
        for _ in range(30):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press(key)
        pytest.fail(f"{key} never reaches {selector}")

    page.goto(site.link(round))
    tab_to("[name=amount]")
    page.keyboard.type("2,000")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="2", exact=True)).to_be_focused()
    page.keyboard.press("Enter")
    tab_to("#full")
    page.keyboard.press("Enter")
    for key in "ArrowUp", "ArrowUp", "ArrowUp", "ArrowUp":  # through the three sentences, and round to the steps
        page.keyboard.press(key)
    tab_to(".handle")
    for key in "ArrowUp", "ArrowRight", "Shift+ArrowRight":
        page.keyboard.press(key)
    steps = typed_steps(page)
    tab_to("#review")
    page.keyboard.press("Enter")
    expect(page.locator("#commit-title")).to_be_focused()
    page.keyboard.press("Enter")
    assert wallet.asked == []
    tab_to("#sign")
    page.keyboard.press("Enter")
    said(page, "Your pledge is counted")
    assert round.state().commitments[-1].reaction == Reaction(steps) == Reaction([(11, 201)])


def own(page, mode="custom"):
    press(page, "More ways to pledge")
    page.locator(f"[name=mode][value={mode}]").check()


@pytest.fixture
def named(on_anvil, site, page, wallet):
    round = open_round(on_anvil, unit="0.01", basis="named", roster=[wallet.address, new_address()])
    connect(page, site.link(round))
    return round


def refuses(page, problem):
    page.locator("#review").click()
    expect(page.locator("#problem")).to_contain_text(problem)
    expect(page.locator("#commit-dialog")).to_be_hidden()


def test_steps_that_give_nothing_are_not_pledged(round, site, page, wallet):
    connect(page, site.link(round))
    own(page)
    page.get_by_label("Step 1: I give").fill("0")
    refuses(page, "This would give nothing")
    press(page, "Remove step 1")
    refuses(page, "This would give nothing")
    expect(page.locator("#add")).to_be_focused()


def test_a_promise_is_unconditional_only_on_purpose_and_names_a_whole_address(named, page, wallet):
    own(page)
    press(page, "Remove promise 1")
    refuses(page, "This would give nothing")
    press(page, "Add a promise")
    refuses(page, "Promise 1 needs a condition")
    page.get_by_role("checkbox", name="Give this whatever").check()
    expect(page.locator("#problem")).to_be_hidden()
    press(page, "Name a member")
    expect(page.get_by_role("checkbox", name="Give this whatever")).to_be_hidden()
    assert ["at least" in each for each in page.locator("#fields .caption").all_inner_texts()] == [False, *[True] * 3]
    (other,) = set(named.terms.roster) - {wallet.address}
    expect(page.locator(".member .hex")).to_have_text(other)
    assert page.locator(".member").evaluate("it => it.scrollWidth <= it.clientWidth")


def test_a_named_match_of_any_size_is_cheap_and_a_long_pledge_says_what_it_costs(on_anvil, named, page, wallet):
    def gas(reaction):
        plan = named.plan_commit(wallet.address, reaction)
        return plan.quote(plan.call).gas

    choose(page, "match", "0.32")
    expect(page.locator("#remark")).to_be_hidden()
    own(page, "rate")
    for name, amount in {"rise": "0.01", "run": "0.01", "amount": "2.56"}.items():
        page.locator(f"[name={name}]").fill(amount)
    expect(page.locator("#remark")).to_contain_text("must store 256 steps, so the network's fee is about")
    times = int(re.search(r"about (\d+) times", page.locator("#remark").inner_text())[1])
    long = Promises(Promise(amount, minimum=amount) for amount in range(1, 257))
    assert 0.7 < times / (gas(long) / gas(Promises([Promise(1)]))) < 1.4

    choose(page, "match", "2.57")
    expect(page.locator("#remark")).to_contain_text("a match rises in steps of 0.1 ETH")
    made = Promises(Promise(amount, minimum=amount) for amount in (*range(10, 257, 10), 257))
    assert gas(made) < 800_000
    commit(page)
    expect(page.locator("#yours .said")).to_have_text("Match the lowest gift, up to 2.57 ETH, in steps of 0.1 ETH.")
    assert named.state().commitments[0].reaction == made


def test_a_match_becomes_a_few_steps_that_lie_apart(on_anvil, site, page):
    page.goto(site.link(open_round(on_anvil, unit="0.01", goal=15_000)))
    choose(page, "match", "2")
    own(page)
    assert typed_steps(page) == [(50, 50), (100, 100), (150, 150), (200, 200)]
    lefts = [handle.bounding_box()["x"] for handle in page.locator(".handle").all()]
    assert min(right - left for left, right in pairwise(lefts)) > 24


def test_no_point_can_be_moved_over_what_was_typed(round, site, page):
    page.goto(site.link(round))
    own(page)
    press(page, "Add a step")
    page.get_by_label("Step 2: I give").fill("0.123")
    expect(page.locator(".handle")).to_have_count(0)
    page.get_by_label("Step 2: I give").fill("0.12")
    expect(page.locator(".handle")).to_have_count(2)
    page.get_by_label("Match at another rate").check()
    expect(page.locator(".handle")).to_have_count(0)


def test_opposite_arrow_keys_undo_each_other(round, site, page):
    page.goto(site.link(round))
    choose(page, "match", "3.5")
    own(page)
    before = typed_steps(page)
    opposite = {"Up": "Down", "Down": "Up", "Left": "Right", "Right": "Left"}
    # These rescale an axis, push the neighbours, and run into a limit.
    for handle, key, count in (
        (3, "Shift+ArrowUp", 6),
        (0, "Shift+ArrowUp", 6),
        (3, "Shift+ArrowRight", 9),
        (1, "Shift+ArrowLeft", 2),
    ):
        page.locator(".handle").nth(handle).focus()
        for _ in range(count):
            page.keyboard.press(key)
        assert typed_steps(page) != before
        for _ in range(count):
            page.keyboard.press(re.sub("(?<=Arrow).*", lambda found: opposite[found[0]], key))
        assert typed_steps(page) == before
