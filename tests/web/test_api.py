"""The JSON API, which is public."""

from datetime import timedelta

import pytest

from rfcoord import Player, Promise, Promises, Reaction, Scenario
from rfcoord.core.reference import solve_reference
from tests.nodes import close, commit_all, open_round
from tests.web.serving import refusal

UNKNOWN = "0x" + "00" * 32


@pytest.fixture(scope="module")
def round(on_anvil):
    round = open_round(on_anvil, unit="1.000000000000000001", closes_in=timedelta(days=90))
    round.commit(on_anvil.chain.funded_account(), Reaction([(0, 2), (2**64 - 1, 3)]))
    round.commit(on_anvil.chain.funded_account(), Reaction([(5, 7)]))
    return round


def test_the_public_routes_are_these_and_each_is_documented(site):
    document = site.get("/api/openapi.json").json()
    operations = {(method, path): each for path, item in document["paths"].items() for method, each in item.items()}
    assert {route: each["operationId"] for route, each in operations.items()} == {
        ("get", "/api/rounds"): "list_rounds",
        ("get", "/api/rounds/{id}"): "get_round",
        ("get", "/api/rounds/{id}/commitments"): "list_commitments",
        ("post", "/api/rounds/{id}/preview"): "preview_reaction",
        ("get", "/api/rounds/{id}/verification"): "verify_round",
    }
    assert all(set(each["responses"]) == {"200", "4XX", "503"} for each in operations.values())
    page = site.get("/api/docs").text
    assert all(f"{method.upper()} {path}<" in page for method, path in operations)
    assert all(f'id="{name}"' in page for name in document["components"]["schemas"])


def test_a_round_with_every_amount_as_text(on_anvil, site, round):
    terms = {
        "beneficiary": round.terms.beneficiary,
        "token": None,
        "symbol": "ETH",
        "decimals": 18,
        "unit": "1000000000000000001",
        "basis": "total",
        "rounding": "down",
        "seats": 0,
        "min_deposit": "0",
        "deadline": round.terms.deadline,
        "settle_window": 604_800,
        "sealed": False,
        "reveal_window": 0,
        "bond": "0",
    }
    state = round.state()
    summary = {"id": round.id, "phase": "commit", "terms": terms, "commitments": 2}
    assert site.get("/api/rounds", params={"start": on_anvil.round_ids().index(round.id), "count": 1}).json() == {
        "chain_id": "31337",
        "coordinator": on_anvil.address,
        "count": on_anvil.round_count(),
        "rounds": [summary],
    }
    assert site.get(f"/api/rounds/{round.id}").json() == {
        **summary,
        "block": state.block,
        "ends_at": round.terms.deadline,
        "roster": [],
        "total": "2",
        "owed": "0",
        "smallest_gift": {"giver": None, "amount": "3", "unlocks": "7"},
    }
    first = {"index": 0, "player": state.commitments[0].player, "deposit": "3", "invested": "2", "owed": "0"}
    assert site.get(f"/api/rounds/{round.id}/commitments?count=1").json() == {
        "block": state.block,
        "count": 2,
        "commitments": [{**first, "reaction": {"steps": [["0", "2"], ["18446744073709551615", "3"]]}}],
    }
    assert site.post(f"/api/rounds/{round.id}/preview", {"reaction": {"steps": [["9", "4"], ["50", "6"]]}}).json() == {
        "reading": "9",
        "invests": "4",
        "draws": "7",
        "total": "13",
        "largest": "6",
        "text": "4.000000000000000004 ETH if the others' total reaches 9.000000000000000009 ETH, "
        "rising to 6.000000000000000006 ETH if it reaches 50.00000000000000005 ETH",
    }


@pytest.mark.parametrize(
    ("path", "body", "status", "sentence"),
    [
        (f"/{UNKNOWN}", None, 404, "this coordinator has no round"),
        ("/nonsense", None, 400, "a round's id is 0x and 64 hex digits"),
        ("?count=101", None, 400, "count: input should be less than or equal to 100"),
        ("/{id}/nothing", None, 404, "there is nothing at this address"),
        ("/{id}/preview", [], 400, "must be a JSON object"),
        (
            "/{id}/preview",
            {"reaction": {"steps": [[1, "2"]]}},
            400,
            "reaction.steps.0.0: must be a whole number written",
        ),
        ("/{id}/preview", {"reaction": {"steps": [["1", "-2"]]}}, 400, "reaction.steps.0.1: must be a whole number"),
        ("/{id}/preview", {"reaction": {"steps": []}, "depost": "1"}, 400, "depost: extra inputs are not permitted"),
        ("/{id}/preview", {"reaction": {"steps": [["1", "1"]] * 257}}, 400, "at most 256 items"),
        ("/{id}/preview", {"reaction": {"steps": [["1", "5"], ["2", "4"]]}}, 400, "the reaction decreases"),
        ("/{id}/preview", {"reaction": {"steps": [["1", str(2**32)]]}}, 400, "above the limit of 4,294,967,295"),
        ("/{id}/preview", {"reaction": {"promises": []}}, 400, "this round's basis is 'total'"),
        ("/{id}/preview", {"reaction": {"steps": []}, "player": "ann"}, 400, "the player must be an address"),
    ],
)
def test_bad_input_gets_a_sentence(site, round, path, body, status, sentence):
    path = "/api/rounds" + path.format(id=round.id)
    found, said = refusal(site.get(path) if body is None else site.post(path, body))
    assert (found, sentence in said) == (status, True), said


@pytest.mark.parametrize(
    "terms", [{"basis": "average", "seats": 4, "rounding": "up"}, {"basis": "minimum", "seats": 3}, {}]
)
def test_a_preview_is_what_the_contract_then_does(on_anvil, site, terms):
    others, mine = [Reaction.match(9), Reaction([(0, 2), (3, 8)])], Reaction([(0, 1), (4, 6), (30, 7)])
    round, key = open_round(on_anvil, **terms), on_anvil.chain.funded_account()
    commit_all(round, others)
    before = solve_reference(Scenario([Player(str(n), each) for n, each in enumerate(others)], **terms))
    request = {"reaction": {"steps": [[str(number) for number in step] for step in mine.steps]}}
    preview = site.post(f"/api/rounds/{round.id}/preview", request).json()

    round.commit(key, mine)
    close(round)
    round.settle(key)
    state = round.state()
    invested = state.commitments[-1].invested
    assert invested == mine(int(preview["reading"])) == 6
    assert [int(preview[key]) for key in ("invests", "total")] == [invested, state.total]
    assert int(preview["draws"]) == state.total - invested - before.total
    assert refusal(site.post(f"/api/rounds/{round.id}/preview", request))[0] == 409
    verification = site.get(f"/api/rounds/{round.id}/verification").json()
    assert verification == {"phase": "settled", "verified": True, "differences": []}


def test_a_named_round_needs_a_member_who_has_not_committed(on_anvil, site):
    ann, bob, stranger = (on_anvil.chain.funded_account() for _ in range(3))
    round = open_round(on_anvil, basis="named", roster=[ann.address, bob.address])
    round.commit(bob, Promises([Promise(9, players={ann.address: 5})]))
    reaction = {"promises": [{"invest": "5", "players": {bob.address.lower(): "9"}}]}

    def preview(player):
        return site.post(f"/api/rounds/{round.id}/preview", {"reaction": reaction, "player": player})

    assert preview(ann.address).json()["total"] == "14"
    assert "needs the player" in refusal(preview(None))[1]
    assert "has already committed" in refusal(preview(bob.address))[1]
    assert "is not on the round's roster" in refusal(preview(stranger.address))[1]
    (held,) = site.get(f"/api/rounds/{round.id}/commitments").json()["commitments"]
    promise = {"invest": "9", "total": "0", "minimum": "0", "players": {ann.address: "5"}}
    assert held["reaction"] == {"promises": [promise]}
