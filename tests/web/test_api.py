"""The JSON API, which is public."""

import csv
from datetime import timedelta

import pytest

from rfcoord import Player, Promise, Promises, Reaction, Scenario
from rfcoord.core.reference import solve_reference
from rfcoord.keeper import Selection
from tests.nodes import close, commit_all, new_address, open_round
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
        ("get", "/api/rounds/{id}/commitments.csv"): "download_commitments",
        ("get", "/api/rounds/{id}/statement.csv"): "download_statement",
        ("post", "/api/rounds/{id}/preview"): "preview_reaction",
        ("get", "/api/rounds/{id}/verification"): "verify_round",
        ("get", "/health"): "get_health",
    }
    assert all({"200", "503"} <= set(each["responses"]) <= {"200", "4XX", "503"} for each in operations.values())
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
        "goal": "0",
        "title": "",
        "description": "",
        "creator": round.terms.creator,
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
        "progress": "2",
        "goal_met": True,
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
        "goal_met": True,
        "progress": "13",
        "counts": "4",
        "adds": "7",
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
    "terms", [{"basis": "average", "seats": 4, "rounding": "up"}, {"basis": "minimum", "seats": 3}, {}, {"goal": 20}]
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
    assert verification == {
        "phase": "settled",
        "verified": True,
        "differences": [],
        "verdict": "verified",
        "unchecked": [],
    }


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


def test_a_goal_a_story_and_a_match_of_any_size(on_anvil, site):
    organiser = on_anvil.chain.funded_account()
    story = {"title": "A roof", "description": "It leaks.\nBadly."}
    round = on_anvil.open(organiser, beneficiary=organiser.address, unit="0.000001", goal=3000, **story)
    commit_all(round, [Reaction.match(257), Reaction.match(2), Reaction([(0, 1000)])])
    found = site.get(f"/api/rounds/{round.id}").json()
    assert found["terms"].items() >= {**story, "goal": "3000", "creator": organiser.address}.items()
    assert (found["total"], found["progress"], found["goal_met"]) == ("0", "1259", False)
    listed = site.get(f"/api/rounds/{round.id}/commitments").json()["commitments"]
    assert [each["reaction"] for each in listed[:2]] == [{"match": "257"}, {"steps": [["1", "1"], ["2", "2"]]}]
    assert [each["invested"] for each in listed] == ["0"] * 3

    def preview(reaction):
        answer = site.post(f"/api/rounds/{round.id}/preview", {"reaction": reaction}).json()
        return [answer[key] for key in ("goal_met", "invests", "draws", "total", "counts", "adds", "progress")]

    assert preview({"match": str(2**32 - 1)}) == [False, "0", "0", "0", "1259", "0", "2518"]
    assert preview({"steps": [["0", "1741"]]}) == [True, "1741", "1259", "3000", "1741", "0", "3000"]


def test_who_gave_what_for_a_spreadsheet(site, round):
    reply = site.get(f"/api/rounds/{round.id}/commitments.csv")
    assert (reply.headers["Content-Type"], reply.headers["Content-Disposition"]) == (
        "text/csv; charset=utf-8",
        f'attachment; filename="{round.id[:10]}.csv"',
    )
    rows = [(row["player"], row["invested"]) for row in csv.DictReader(reply.text.splitlines())]
    assert rows == list(
        zip((each.player for each in round.state().commitments), ("2.000000000000000002", "0"), strict=True)
    )


def test_a_look_alike_is_in_no_page_and_no_route_of_an_organisers_site(on_anvil, serve):
    organiser = on_anvil.chain.funded_account()
    named = open_round(on_anvil)
    site = serve(on_anvil, selection=Selection(on_anvil, [named.id], [organiser.address]))
    terms = {"beneficiary": organiser.address, "unit": "1", "title": "Ours"}
    look_alike, later = open_round(on_anvil, **terms), on_anvil.open(organiser, **terms)
    (giver,) = commit_all(look_alike, [Reaction([(0, 1)])])

    listed = site.get("/api/rounds").json()
    assert (listed["count"], [each["id"] for each in listed["rounds"]]) == (2, [named.id, later.id])
    pages = site.get("/").text + site.get(f"/pledges?account={giver.address}").text
    assert (later.id in pages, look_alike.id in pages) == (True, False)
    api = [
        f"/api/rounds/{{}}{end}" for end in ("", "/commitments", "/commitments.csv", "/statement.csv", "/verification")
    ]
    for path in "/rounds/{}", *api:
        assert [site.get(path.format(each.id)).status_code for each in (later, look_alike)] == [200, 404]
    gift = {"reaction": {"steps": [["0", "1"]]}}
    for path, body in ("/api/rounds/{}/preview", gift), ("/_page/rounds/{}/review", {**gift, "account": giver.address}):
        assert [site.post(path.format(each.id), body).status_code for each in (later, look_alike)] == [200, 404]
    opening = {"account": new_address(), "salt": UNKNOWN, "deadline": 0, **terms}
    assert "shows only its organisers' rounds" in refusal(site.post("/_page/open", opening))[1]
