"""The relay's API over a pledge's states: every wallet, delayed entries, revocations, and the offer's codes."""

from contextlib import ExitStack
from dataclasses import replace

import pytest
import requests
from eth_account import Account

from rfcoord.chain import Chain, Coordinator, SignedCommitment
from rfcoord.chain.contract.abi import to_hex
from rfcoord.keeper import Intake, Selection
from rfcoord.keeper.health import keeper_status
from rfcoord.web.app import create_app
from rfcoord.web.recent import SPARE_READINGS
from scripts.real_contracts import SmartWallets
from tests.nodes import new_address
from tests.proxy import proxy
from tests.signers import DOLLAR, delegate, empty, gift, holder
from tests.web.serving import MovedClock, running


class Api:
    def __init__(self, url, round):
        self.url = f"{url}/api/rounds/{round.id}/relay"

    def get(self, path=""):
        return requests.get(self.url + path, timeout=60)

    def post(self, signed):
        """The entry's state and its cause's code, or else the status and the error's code."""
        return self._outcome(requests.post(f"{self.url}/commitments", signed.to_json(), timeout=60))

    def revoke(self, signed, body):
        return self._outcome(requests.post(f"{self.url}/entries/{signed.id}/revocation", json=body, timeout=60))

    def state(self, signed):
        return self._outcome(self.get(f"/entries/{signed.id}"))

    def _outcome(self, reply):
        said = reply.json()
        return (said["state"], said["cause_code"]) if reply.ok else (reply.status_code, said["code"])


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(campaign, coordinator=None, **limits):
            coordinator = coordinator or campaign.coordinator
            intake = Intake(Selection(coordinator, [campaign.round.id]), campaign.queue, **limits)
            return Api(
                stack.enter_context(running(create_app(coordinator, intake=intake, clock=MovedClock()))), campaign.round
            )

        yield start


def signed_by(round, address, sign):
    signing = round.plan_sign(address, gift(5))
    return SignedCommitment.from_json(signing.to_json(), sign(signing.typed_data()))


def test_the_relay_takes_every_signature_that_can_be_made_valid(campaign, usdc, safe, serve):
    round, chain = campaign.round, campaign.chain
    coinbase, named, unknown = (SmartWallets.install(chain, *at) for at in ([], [new_address()], [new_address()]))
    deployed, *new, strangers = (each.wallet(Account.create()) for each in (coinbase, coinbase, named, unknown))
    deployed.deploy()
    for each in (safe, deployed, *new, strangers):
        usdc.mint(each.address, 100 * DOLLAR)
    plain, hardware, delegated, refusing = keys = [holder(usdc) for _ in range(4)]
    by_key = {key: round.sign(key, gift(5)) for key in keys}
    delegate(usdc, delegated, accepts=True)
    delegate(usdc, refusing)
    usual = by_key[hardware].signature
    good = [by_key[plain], replace(by_key[hardware], signature=usual[:64] + bytes([usual[64] - 27])), by_key[delegated]]
    good += [signed_by(round, each.address, each.sign_typed_data) for each in (safe, deployed, *new)]

    api = serve(campaign, factories=[named.factory])
    assert [api.post(each) for each in good] == [("waiting", None)] * 7
    assert api.post(by_key[refusing]) == (409, "delegate_refuses")
    assert api.post(signed_by(round, strangers.address, strangers.sign_typed_data)) == (409, "unknown_factory")
    campaign.keeper().finish()
    assert [api.state(each) for each in good] == [("counted", None)] * 6 + [("delayed", "unknown_factory")]
    campaign.keeper(factories=[named.factory]).finish()
    assert [usdc.balance(each.player) for each in good] == [95 * DOLLAR] * 7


def test_a_delayed_pledge_holds_no_place_and_no_money_and_is_never_refused(campaign, usdc, serve):
    api, ann = serve(campaign, size=1), holder(usdc, 50)
    fifty = campaign.signed(ann, deposit=50)
    api.post(fifty)
    empty(usdc, ann)
    campaign.keeper().tend()
    entry = api.get(f"/entries/{fifty.id}").json()
    assert (entry["status"], "too little money" in entry["cause"]) == ("waiting", True)
    assert api.post(fifty) == api.post(replace(fifty, signature=b"")) == ("delayed", "too_little_money")

    usdc.mint(ann.address, 60 * DOLLAR)
    assert api.post(campaign.signed(ann, deposit=20)) == ("waiting", None)
    roomier = serve(campaign, size=2)
    assert api.post(fifty) == roomier.post(fifty) == ("delayed", "too_little_money")
    usdc.mint(ann.address, 10 * DOLLAR)
    assert roomier.post(fifty) == ("waiting", None)
    campaign.keeper().tend()
    assert (api.state(fifty), usdc.balance(ann.address)) == (("counted", None), 0)


def test_only_its_signer_revokes_and_a_pause_does_not_let_the_pledge_through(campaign, usdc, serve):
    api, ann, bob = serve(campaign), holder(usdc), holder(usdc)
    signed, others = campaign.signed(ann), campaign.signed(bob)

    def revocation(key, each):
        return {"signature": to_hex(campaign.round.plan_revoke(key.address, each).sign(key))}

    assert api.revoke(signed, revocation(ann, signed)) == (404, "bad_request")
    api.post(signed)
    for body in ([], {"signature": 5}, {"signature": "yes"}):
        assert api.revoke(signed, body) == (400, "bad_input")
    for body in (revocation(bob, others), {"signature": to_hex(signed.signature)}):
        assert api.revoke(signed, body) == (409, "revocation_refused")
    assert api.state(signed) == ("waiting", None)

    usdc.pause()
    try:
        assert api.revoke(signed, revocation(ann, signed)) == ("delayed", "revoking")
        campaign.keeper().finish()
    finally:
        usdc.pause(False)
    assert api.post(signed) == ("delayed", "revoking")
    campaign.keeper().finish()
    assert (api.state(signed), api.post(signed)) == (("revoked", "revoked"), (409, "revoked"))
    assert (api.get(f"/entries/{signed.id}").json()["status"], usdc.balance(ann.address)) == ("dropped", 100 * DOLLAR)


def test_a_signer_can_not_have_the_keeper_revoke_for_ever(campaign, usdc):
    ann, round = holder(usdc), campaign.round
    for _ in range(3):
        entry = campaign.take(signed := campaign.signed(ann))
        campaign.intake.take_revocation(round, entry, to_hex(round.plan_revoke(ann.address, signed).sign(ann)))
    campaign.keeper().tend()
    (refusal,) = campaign.intake.take_commitments(round, [campaign.signed(ann)])
    assert (refusal.code, campaign.sent()) == ("signer_barred", 3)


def test_all_that_is_accepted_is_within_what_the_keeper_can_afford(campaign, serve):
    campaign.set_base_fee(10**9)
    keeper, api = campaign.keeper(budget=8 * 10**15), serve(campaign)
    assert api.get().json()["keeper_present"] is False
    keeper.tend()
    room = keeper_status(campaign.queue).room
    assert 0 < room < 12
    answers = campaign.intake.take_commitments(campaign.round, [campaign.signed() for _ in range(room + 1)])
    assert (answers[-1].code, api.post(campaign.signed())) == ("keeper_short", (409, "keeper_short"))
    offer = api.get().json()
    assert (offer["accepts"], offer["reason_code"], offer["keeper_present"]) == (False, "keeper_short", True)
    keeper.tend()
    assert campaign.statuses(answers[:-1]) == ["mined"] * room


def test_an_offer_costs_the_node_nothing_beyond_the_snapshot_that_all_visitors_share(campaigns, weth, serve):
    for campaign, code in ((campaigns(), None), (campaigns(token=weth.address), "no_signatures")):
        with proxy(campaign.url) as node:
            api = serve(campaign, Coordinator(Chain.connect(node.url), campaign.coordinator.address))
            for _ in range(1 + SPARE_READINGS):
                api.get()
            asked = len(node.seen)
            assert [api.get().json()["reason_code"] for _ in range(3)] == [code] * 3
            assert api.get(f"/entries?player={new_address()}").json() == {"entries": []}
            assert len(node.seen) == asked


def test_a_damaged_queue_is_reported_without_its_path(campaign, serve):
    api, signed = serve(campaign), campaign.signed()
    api.post(signed)
    campaign.path.write_bytes(b"\1" * campaign.path.stat().st_size)
    offer, *refusals = (api.get(path) for path in ("", f"/entries/{signed.id}", f"/entries?player={signed.player}"))
    assert (offer.json()["accepts"], offer.json()["reason_code"]) == (False, "queue_damaged")
    assert ([each.status_code for each in refusals], api.post(signed)) == ([503, 503], (503, "queue_damaged"))
    assert [str(campaign.path.parent) in each.text for each in (offer, *refusals)] == [False] * 3
