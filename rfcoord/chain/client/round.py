"""One round on a coordinator."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from rfcoord.chain.actions.committing import CommitPlan
from rfcoord.chain.actions.hazards import logged
from rfcoord.chain.actions.paying import PayoutPlan, WithdrawPlan
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.actions.relaying import Relayed, RelayPlan
from rfcoord.chain.actions.repeats import warn_of_repeats
from rfcoord.chain.actions.revealing import RevealPlan
from rfcoord.chain.actions.revoking import RevokePlan
from rfcoord.chain.actions.settling import SettlePlan
from rfcoord.chain.actions.signing import Signing
from rfcoord.chain.contract.abi import Event
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import ChainError
from rfcoord.chain.formats.secrets import Secret
from rfcoord.chain.formats.signed import SignedCommitment
from rfcoord.chain.node.accounts import Account, address_of
from rfcoord.chain.node.chain import Chain
from rfcoord.chain.node.receipts import Receipt
from rfcoord.chain.rounds.events import events
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import RoundState
from rfcoord.chain.rounds.verification import Verification, verify
from rfcoord.core.reactions import Promises, Reaction


class Round:
    """A round. Get one from `Coordinator.open` or `Coordinator.round`.

    Each action has two methods. `plan_commit` and its kin give a `Plan`, whose unsigned calls any wallet can send.
    `commit` and its kin carry the same plan out with an `account`: a local key, or an address that the node has
    unlocked. All raise `InputError` for a bad argument and `ChainError` for what the chain or the node does not
    allow, which is a `Reverted` where the contract refuses.
    """

    def __init__(self, reader: Reader) -> None:
        self.reader = reader

    def __repr__(self) -> str:
        return f"<Round {self.id}>"

    @property
    def chain(self) -> Chain:
        """The chain that the round is on."""
        return self.reader.chain

    @property
    def coordinator(self) -> str:
        """The address of the round's coordinator."""
        return self.reader.coordinator

    @property
    def version(self) -> int:
        """The version of the round's coordinator."""
        return self.reader.version

    @property
    def id(self) -> str:
        """The round's id, a hash of its creator and all its terms."""
        return self.reader.id

    @property
    def terms(self) -> Terms:
        """The round's terms."""
        return self.reader.terms

    def snapshot(self, *, logs: bool = True) -> RoundState:
        """The round now: read at one block, and in the phase that a transaction sent now would find.

        A later snapshot reads only what has changed. Without `logs` the node is asked for none, so the terms may lack
        the story, and the members of a roster who have not committed.
        """
        return self.reader.snapshot(logs=logs)

    def state(self) -> RoundState:
        """The round as the latest block shows it. On an idle node that block is old: `snapshot` goes by the clock."""
        return self.reader.state()

    def events(self, *, scan: bool = False) -> list[Event]:
        """The round's events, in order. Raises `ChainError` if the node lacks one that the contract's state proves.

        A node that gives logs for only a few blocks at a time is searched, which can miss `Skipped` and
        `PaymentFailed`, since they change no state. `scan` is as for `verify`.
        """
        return events(self.reader, scan=scan)

    def verify(self, *, progress: Callable[[str, int, int], object] | None = None, scan: bool = False) -> Verification:
        """Rebuild the round from its events, re-solve it with the reference solver, and compare with the contract.

        `progress` gets the name of each stage, how much of it is done, and its size. Where the node can't say which
        blocks hold the round's events, `scan` asks it for every block's logs, however many requests that takes.
        """
        return verify(self.reader, progress, scan)

    def plan_commit(
        self,
        player: str,
        reaction: Reaction | Promises | bytes,
        deposit: int | None = None,
        review: str | None = None,
        *,
        secrets: str | Path | None = None,
    ) -> CommitPlan:
        """The plan of `commit`, for the address `player`.

        In a sealed round `reaction` may be the 32 bytes of a seal that was made elsewhere. `review` is that of an
        earlier plan, which the person has seen.
        """
        return CommitPlan(self.reader, player, reaction, deposit, review, secrets)

    def commit(
        self,
        account: Account,
        reaction: Reaction | Promises,
        *,
        deposit: int | None = None,
        secrets: str | Path | None = None,
    ) -> Receipt:
        """Commit a reaction and escrow the deposit. This can't be undone. The receipt has the commitment's `index`.

        The `deposit`, in units, defaults to the least that the reaction and the round allow. Promises name players by
        address. A token is allowed exactly what is escrowed, by permit if it can be. In a sealed round the secret is
        first saved in the folder `secrets`, by default `RFCOORD_SECRETS` or `~/.rfcoord/secrets`.

        If the same call was interrupted before, this follows its transaction and deposits nothing more. The plan's
        hazards are logged as warnings.
        """
        plan = self.plan_commit(address_of(account), reaction, deposit, secrets=secrets)
        logged(plan.hazards)
        receipts = plan.send(account)
        if not receipts or receipts[-1].index is None:
            raise ChainError(f"the commitment was made, as number {plan.index}, but the node has no receipt of it")
        return receipts[-1]

    def plan_sign(
        self,
        player: str,
        reaction: Reaction | Promises | bytes,
        deposit: int | None = None,
        *,
        secrets: str | Path | None = None,
    ) -> Signing:
        """What `sign` signs, for a `player` whose wallet is elsewhere or is a contract, such as a Safe."""
        return Signing(self.reader, self.plan_commit(player, reaction, deposit, secrets=secrets))

    def sign(
        self,
        account: Account,
        reaction: Reaction | Promises,
        *,
        deposit: int | None = None,
        secrets: str | Path | None = None,
    ) -> SignedCommitment:
        """`commit` by signature: nothing is sent, the account needs no gas, and anyone may `relay` the result.

        It binds nobody and counts for nothing until it is mined, and expires at the deadline. Raises `InputError`
        unless the coordinator is version 2 and the round's token has signed transfers (ERC-3009), as USDC does.
        """
        signing = self.plan_sign(address_of(account), reaction, deposit, secrets=secrets)
        logged(signing.plan.hazards)
        return signing.sign(account)

    def plan_relay(
        self, sender: str, commitments: Iterable[SignedCommitment], *, factories: Collection[str] = ()
    ) -> RelayPlan:
        """The plan of `relay`, for the address `sender`. `factories` may deploy wallets, as Coinbase's may."""
        plan = RelayPlan(self.reader, sender, listed := list(commitments), factories=factories)
        warn_of_repeats(self.reader, listed)
        return plan

    def relay(
        self,
        account: Account,
        commitments: Iterable[SignedCommitment],
        *,
        progress: Callable[[Receipt], object] | None = None,
    ) -> list[Relayed]:
        """Submit signed commitments in batches, with the account paying only the gas, and say what became of each.

        One that can't be made is skipped, and spoils no other. It is safe to interrupt and to race. `progress` gets
        each receipt. Raises `InputError`, having sent nothing, if any was signed for another round. It logs a warning
        for each whose signer already has the same commitment.
        """
        plan = self.plan_relay(address_of(account), commitments)
        plan.send(account, progress=progress)
        return [result for result in plan.results if result]

    def plan_revoke(self, sender: str, commitment: SignedCommitment, *, factories: Collection[str] = ()) -> RevokePlan:
        """The plan of `revoke`, for the address `sender`, who need not be the player."""
        return RevokePlan(self.reader, sender, commitment, factories)

    def revoke(self, account: Account, commitment: SignedCommitment) -> list[Receipt]:
        """Make the account's signed commitment unusable, whoever holds it. Raises `ChainError` if it is counted.

        Nothing is sent if it is revoked already, or has expired.
        """
        plan = self.plan_revoke(address_of(account), commitment)
        return plan.with_signature(plan.sign(account)).send(account)

    def plan_reveal(self, sender: str, secrets: Secret | str | Path | None = None) -> Plan:
        """The plan of `reveal`, for the address `sender`. `secrets` may also be one `Secret`."""
        return RevealPlan(self.reader, sender, secrets)

    def reveal(self, account: Account, *, secrets: str | Path | None = None) -> list[Receipt]:
        """Reveal the account's sealed commitments, with their secrets from the folder `secrets`.

        If `secrets` is one secret's file, that commitment is revealed, whoever made it.
        """
        return self.plan_reveal(address_of(account), secrets).send(account)

    def plan_settle(self, sender: str) -> Plan:
        """The plan of `settle`, for the address `sender`."""
        return SettlePlan(self.reader, sender)

    def settle(self, account: Account, *, progress: Callable[[Receipt], object] | None = None) -> list[Receipt]:
        """Have the contract find the outcome, in as many transactions as it takes; in none if it has.

        It picks up wherever settlement stands, so it is safe to interrupt and to race. `progress` gets each receipt.
        """
        return self.plan_settle(address_of(account)).send(account, progress=progress)

    def plan_payout(self, sender: str, start: int = 0, gas: int | None = None) -> PayoutPlan:
        """The plan of `payout`, for the address `sender`, from the commitment with the index `start` on."""
        return PayoutPlan(self.reader, sender, start, gas)

    def payout(
        self, account: Account, *, progress: Callable[[Receipt], object] | None = None, gas: int | None = None
    ) -> list[Receipt]:
        """Push all that the round owes, in batches. A payment that fails stays owed, as `state` will show.

        Each payment is offered 100,000 gas, or 300,000 in a token, unless `gas` is more. It is safe to interrupt and
        to race. `progress` gets each receipt.
        """
        return self.plan_payout(address_of(account), gas=gas).send(account, progress=progress)

    def plan_withdraw(self, sender: str, to: str | None = None) -> Plan:
        """The plan of `withdraw`, for the address `sender`."""
        return WithdrawPlan(self.reader, sender, to)

    def withdraw(self, account: Account, *, to: str | None = None) -> list[Receipt]:
        """Claim all that the round owes the account, as player and as beneficiary, to its own address or `to`."""
        return self.plan_withdraw(address_of(account), to).send(account)
