"""A pledge's life in seeded random orders, through the page's own routes, the intake, the queue, the keeper and USDC.

A donor on two devices tries the same pledges again whenever she does not see them counted, and ticks every box.
Requests and transactions arrive late or never, her money comes and goes, the token pauses, and anything may restart.
`LIVES=200` in the environment tries more donors.
"""

import os
from collections import Counter
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from random import Random

import pytest
import requests
from eth_utils.crypto import keccak

from rfcoord.chain import Call, Chain, ChainError, Coordinator, frontend
from rfcoord.chain.contract.abi import from_hex, to_hex
from rfcoord.chain.rounds.tokens import authorization
from rfcoord.keeper import Intake, Keeper, Queue, Selection
from rfcoord.web.actions import reviewing
from rfcoord.web.app import create_app
from tests.nodes import close
from tests.signers import DOLLAR, empty, gift, holder, token_round
from tests.web.serving import MovedClock, running

LIVES, STEPS = int(os.environ.get("LIVES", "12")), 32


class PaidTwice(AssertionError):
    pass


class Site:
    """A round, with a server and a keeper that share only the queue's file."""

    def __init__(self, url, coordinator, usdc, folder):
        self.usdc, self.chain, self.round = usdc, coordinator.chain, token_round(coordinator, usdc)
        self.domain, self.is_paused = frontend.signing_domain(self.round), False
        self._url, self._folder, self._clock, self._key = url, folder, MovedClock(), self.chain.funded_account()
        self._serving, self._keeping = ExitStack(), ExitStack()
        self.restart_server()
        self.restart_keeper()

    def close(self):
        self._serving.close()
        self._keeping.close()
        self.resume()

    def keep(self):
        self._keeper.finish()

    def pause(self):
        if not self.is_paused:
            self.usdc.pause()
        self.is_paused = True

    def resume(self):
        if self.is_paused:
            self.usdc.pause(False)
        self.is_paused = False

    def restart_server(self):
        selection, queue = self._reopen(self._serving)
        app = create_app(selection.coordinator, selection=selection, intake=Intake(selection, queue), rate=10**6)
        url = self._serving.enter_context(running(app))
        self.page, self.relay = f"{url}/_page/rounds/{self.round.id}", f"{url}/api/rounds/{self.round.id}/relay"

    def restart_keeper(self):
        selection, queue = self._reopen(self._keeping)
        self._keeper = Keeper(selection, self._key, queue=queue, wait=0, folder=self._folder)

    def _reopen(self, process):
        process.close()
        coordinator = Coordinator(Chain.connect(self._url, patient=False, clock=self._clock), self.round.coordinator)
        queue = process.enter_context(closing(Queue(self._folder / "queue", coordinator)))
        return Selection(coordinator, [self.round.id]), queue


def ask(url, document):
    """None if it is refused, as the state of things may well have it be."""
    reply = requests.post(url, json=document, timeout=60)
    assert reply.ok or reply.status_code in (404, 409) or reply.json()["code"] == "token_paused", reply.text
    return reply.json() if reply.ok else None


class Donor:
    """What the page's scripts do on a device is a generator, which yields while the wallet's prompt is open."""

    def __init__(self, seed, site):
        self.seed, self.dice, self.site, self.round, self.usdc = seed, Random(seed), site, site.round, site.usdc
        self.key = holder(site.usdc, 500)
        self.player, self.given = self.key.address, 500 * DOLLAR
        site.chain.fund({self.player: 10**18})
        self.prompts, self.held, self.in_flight = [None, None], [[], []], []
        self.signed, self.accepted, self.withdrawn, self.self_sent = {}, set(), set(), set()
        self.meant = {}
        """For each id that she has signed and not seen revoked: how many of that pledge she then meant in all."""

    def live(self):
        site = self.site
        moves = {self.use_a_device: 50, self.deliver: 6, self.lose_a_message: 2, self.reload: 2, site.keep: 8}
        moves |= {self.spend: 6, self.top_up: 5, site.pause: 2, site.resume: 10}
        moves |= {site.restart_keeper: 2, site.restart_server: 0.5}
        for move in self.dice.choices(list(moves), list(moves.values()), k=STEPS):
            self.note(move.__name__)
            move()
            self.check_payments()
        site.resume()
        while self.in_flight:
            self.deliver()
            self.check_payments()
        if self.seed % 2:  # every cause passes in time, so nothing may be lost
            self.top_up()
            site.keep()
            assert {each["state"] for each in self.entries().values()} <= {"counted", "revoked"}
        else:
            self.spend()

    def note(self, text):
        print(f"seed {self.seed}: {text}")

    def check_payments(self):
        paid = Counter(each.deposit for each in self.round.state().commitments_of(self.player))
        for amount, times in paid.items():
            if times > max((nth for id, nth in self.meant.items() if self.signed[id].deposit == amount), default=0):
                raise PaidTwice(f"seed {self.seed}: {amount} was taken {times} times")
        return sum(paid.elements())

    def check_endings(self):
        """Against the token's own logs. Gives the state that each accepted pledge ended in."""
        used, revoked, entries = self.logged("AuthorizationUsed"), self.logged("AuthorizationCanceled"), self.entries()
        taken = (self.given - self.usdc.balance(self.player)) / DOLLAR
        assert taken == self.check_payments() == sum(self.signed[id].deposit for id in used)
        assert used & self.withdrawn <= self.self_sent
        assert entries.keys() == self.accepted
        for id, entry in entries.items():
            truth = "counted" if id in used else "revoked" if id in revoked else "dropped"
            assert (entry["state"], self.state_of(self.signed[id])) == (truth, truth), f"seed {self.seed}: {id}"
            assert (truth == "counted") != bool(entry["cause"] and entry["cause_code"])
        return [each["state"] for each in entries.values()]

    def logged(self, event):
        topics = [to_hex(keccak(text=f"{event}(address,bytes32)")), to_hex(from_hex(self.player).rjust(32, b"\0"))]
        logs = self.site.chain.node.request("eth_getLogs", {"fromBlock": "0x0", "topics": topics})
        return {id for id, each in self.signed.items() if any(log["topics"][2] == to_hex(each.nonce) for log in logs)}

    # At the page.

    def use_a_device(self):
        device = self.dice.randrange(2)
        if self.prompts[device] is None:
            is_card = self.signed and self.dice.random() < 0.4
            self.prompts[device] = (self.use_a_card if is_card else self.pledge)(device)
        if next(self.prompts[device], "done"):
            self.prompts[device] = None

    def reload(self):
        self.prompts[self.dice.randrange(2)] = None

    def pledge(self, device):
        amount, send = self.dice.choice([50, 10]), self.dice.choice([self.hand_in, self.hand_in, self.send_herself])
        if not (seen := self.review(amount)):
            return
        # Only a twin that the page shows as counted can make her mean one more.
        twins = sum(each["same"] and each["counted"] for each in seen["others"])
        if twins and self.dice.random() < 0.5:
            return
        content, salt = self.round.plan_commit(self.player, gift(amount)).content, seen["authorization"]["salt"]
        pledge = frontend.unsigned(self.round, self.player, amount, content, int(salt, 16))
        self.meant[pledge.id], self.signed[pledge.id] = twins + 1, self.sign(pledge)
        self.held[device].append(pledge.id)
        self.note(f"  device {device} signs {amount}, meaning {twins + 1} of those: {pledge.id:.8}")
        yield
        if last := self.review(amount):
            before, after = (Counter(each["key"] for each in review["others"]) for review in (seen, last))
            if after <= before:
                send(self.signed[pledge.id])

    def use_a_card(self, device):
        shown = [id for id, entry in self.entries().items() if entry["status"] == "waiting"] + self.held[device]
        if not shown:
            return
        pledge = self.signed[self.dice.choice(shown)]
        if (state := self.state_of(pledge)) in ("counted", "revoked"):
            self.held[device] = [id for id in self.held[device] if id != pledge.id]
            if state == "revoked":
                self.meant.pop(pledge.id, None)
            return
        action = self.dice.choice([self.hand_in, self.send_herself, self.cancel, self.cancel_herself])
        yield
        action(pledge)

    def hand_in(self, pledge):
        def arrive():
            if ask(f"{self.site.relay}/commitments", frontend.signed_files.document_of(pledge)):
                self.accepted.add(pledge.id)

        self.dispatch(f"hand in {pledge.id:.8}", arrive)

    def cancel(self, pledge):
        def arrive():
            if ask(f"{self.site.relay}/entries/{pledge.id}/revocation", {"signature": self.revocation(pledge)}):
                self.withdrawn.add(pledge.id)

        self.dispatch(f"cancel {pledge.id:.8}", arrive)

    def send_herself(self, pledge):
        self.self_sent.add(pledge.id)
        self.transact("signed", pledge)

    def cancel_herself(self, pledge):
        self.transact("revoke", pledge, signature=self.revocation(pledge))

    def transact(self, route, pledge, **fields):
        def mine():
            with suppress(ChainError):
                frontend.send(self.site.chain, self.key, call)

        if step := ask(f"{self.site.page}/{route}", {"account": self.player, "signed": pledge.to_json(), **fields}):
            call = Call(step["transaction"]["to"], from_hex(step["transaction"]["data"]))
            self.dispatch(f"transaction, {route} {pledge.id:.8}", mine)

    def review(self, amount):
        pledge = {"account": self.player, "reaction": {"steps": [["0", str(amount)]]}, "deposit": str(amount)}
        found = ask(f"{self.site.page}/review", pledge)
        return found if found and found["authorization"] else None

    def state_of(self, pledge):
        asked = {"deposit": str(pledge.deposit), "content": to_hex(pledge.content), "salt": to_hex(pledge.salt)}
        return ask(f"{self.site.page}/state", {"account": self.player, **asked})

    def entries(self):
        listed = requests.get(f"{self.site.relay}/entries", {"player": self.player}, timeout=60).json()["entries"]
        return {each["id"]: each for each in listed}

    def sign(self, pledge):
        payment = (self.player, self.round.coordinator, pledge.deposit * DOLLAR, self.round.terms.deadline)
        request = authorization(self.site.domain, *payment, pledge.nonce)
        return replace(pledge, signature=bytes(self.key.sign_typed_data(full_message=request).signature))

    def revocation(self, pledge):
        return to_hex(self.round.plan_revoke(self.player, pledge).sign(self.key))

    # Around her. She never waits for a reply, which is as if each were lost.

    def dispatch(self, what, arrive):
        self.note(f"  sends: {what}")
        self.in_flight.append((what, arrive))
        if self.dice.random() < 0.6:
            self.deliver(-1)

    def deliver(self, which=None):
        if self.in_flight:
            what, arrive = self.in_flight.pop(which or self.dice.randrange(len(self.in_flight)))
            self.note(f"  arrives: {what}")
            arrive()

    def lose_a_message(self):
        del self.in_flight[:1]

    def spend(self):
        """All that she has, at the worst moment."""
        if not self.site.is_paused and any(each["state"] == "waiting" for each in self.entries().values()):
            self.given -= self.usdc.balance(self.player)
            empty(self.usdc, self.key)

    def top_up(self):
        if not self.site.is_paused and not self.usdc.balance(self.player):
            self.usdc.mint(self.player, 500 * DOLLAR)
            self.given += 500 * DOLLAR


@pytest.fixture
def site(anvil_url, on_anvil, usdc, tmp_path):
    with closing(Site(anvil_url, on_anvil, usdc, tmp_path)) as opened:
        yield opened


def test_she_never_pays_more_than_she_meant_and_what_was_accepted_ends_with_its_cause(site):
    donors = [Donor(seed, site) for seed in range(LIVES)]
    for donor in donors:
        donor.live()
    close(site.round)
    site.keep()
    endings = Counter(state for donor in donors for state in donor.check_endings())
    print(endings)
    assert endings.keys() == {"counted", "revoked", "dropped"}


def test_without_the_rule_for_the_salt_she_does_pay_twice(site, monkeypatch):
    def with_any_salt(round, player, deposit, content):
        return frontend.unsigned(round, player, deposit, content, int.from_bytes(os.urandom(32)))

    monkeypatch.setattr(reviewing, "first_unused", with_any_salt)
    with pytest.raises(PaidTwice):
        for seed in range(LIVES):
            Donor(seed, site).live()
