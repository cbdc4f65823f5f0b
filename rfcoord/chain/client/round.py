"""One round on a coordinator, driven with a key."""

from collections.abc import Callable
from pathlib import Path

from eth_account.signers.local import LocalAccount

from rfcoord.chain.actions import calls
from rfcoord.chain.actions.hints import Planner
from rfcoord.chain.contract import secrets as secret_files
from rfcoord.chain.contract.abi import Event, calldata, event, from_hex, parse_address
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.reverts import wrong_phase
from rfcoord.chain.contract.terms import Terms
from rfcoord.chain.errors import ChainError, Reverted, Superseded, TooMuchGas
from rfcoord.chain.node.transactions import Receipt, send
from rfcoord.chain.rounds import tokens
from rfcoord.chain.rounds.reading import Reader
from rfcoord.chain.rounds.state import Phase, RoundState
from rfcoord.chain.rounds.verification import Verification, verify
from rfcoord.core.errors import InputError
from rfcoord.core.reactions import Promises, Reaction

_LEAST_BUDGET = 100_000
_RACES = 20
"""How many calls in a row may lose to someone else's before giving up."""


class Round:
    """A round. Get one from `Coordinator.open` or `Coordinator.round`."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._chain = reader.chain

    def __repr__(self) -> str:
        return f"<Round {self.id}>"

    @property
    def id(self) -> str:
        """The round's id, a hash of its creator and all its terms."""
        return self._reader.id

    @property
    def terms(self) -> Terms:
        """The round's terms."""
        return self._reader.terms

    def state(self) -> RoundState:
        """The round at the latest block. A later call reads only what has changed."""
        return self._reader.state()

    def verify(self, *, progress: Callable[[str, int, int], object] | None = None, scan: bool = False) -> Verification:
        """Rebuild the round from its events, re-solve it with the reference solver, and compare with the contract."""
        return verify(self._reader, progress, scan)

    def commit(
        self,
        account: LocalAccount,
        reaction: Reaction | Promises,
        *,
        deposit: int | None = None,
        secrets: str | Path | None = None,
    ) -> Receipt:
        """Commit a reaction and escrow the deposit. This can't be undone.

        The deposit defaults to the least that the reaction and the round allow. Promises name players by address. A
        token is allowed exactly what is escrowed, by permit if it can be. In a sealed round the secret is first saved
        in the folder `secrets`, by default `RFCOORD_SECRETS` or `~/.rfcoord/secrets`.
        """
        return self._commit(account, calls.draft(self._reader, account.address, reaction, deposit), secrets)

    def reveal(self, account: LocalAccount, *, secrets: str | Path | None = None) -> list[Receipt]:
        """Reveal the account's sealed commitments, with their secrets from the folder `secrets`.

        If `secrets` is one secret's file, that commitment is revealed, whoever made it.
        """
        if not self.terms.sealed:
            raise InputError("this round is not sealed, so there is nothing to reveal")
        place, commitments = secret_files.folder_of(secrets), self.state().commitments
        sealed = [commitment for commitment in commitments if commitment.reaction is None]
        if place.is_file():
            secret = secret_files.load(place)
            wanted = [(commitment, place) for commitment in sealed if commitment._content == secret.seal]
            # Anyone can copy a seal, but it opens only for its own player.
            wanted = [pair for pair in wanted if pair[0].player == secret.player]
            revealed = any(each._content == secret.reaction for each in calls.owned(commitments, secret.player))
            if not wanted and not (revealed and secret.round == self.id):
                raise InputError(f"{place}: this secret opens no sealed commitment of this round")
        elif calls.owned(commitments, account.address):
            wanted = [
                (each, secret_files.path_of(place, each._content)) for each in calls.owned(sealed, account.address)
            ]
        else:
            raise InputError(f"{account.address} has not committed to this round")

        # One lost secret must not cost the other commitments their bonds.
        receipts, failures = [], []
        for commitment, path in wanted:
            try:
                call = calls.reveal_call(self._reader, commitment.index, secret_files.load(path))
            except InputError as error:
                failures.append(f"the secret of commitment {commitment.index} is not to be had: {error}")
            else:
                receipts += self._send_unless_done(account, call, "AlreadyRevealed")
        if failures:
            raise InputError("; ".join(failures) + (f"; {len(receipts)} more were revealed" if receipts else ""))
        return receipts

    def settle(self, account: LocalAccount, *, progress: Callable[[Receipt], object] | None = None) -> list[Receipt]:
        """Have the contract find the outcome, in as many transactions as it takes; in none if it has.

        It picks up wherever settlement stands, so it is safe to interrupt and to race. `progress` gets each receipt.
        """
        planner: Planner | None = None
        planned_for = None

        def next_call(budget: int) -> Call | None:
            nonlocal planner, planned_for
            summary = self._reader.summary(self._chain._head().number)
            if summary.phase is Phase.SETTLED:
                return None
            if planner is None or planned_for != summary:
                planner, planned_for = Planner(self.state()), summary
            # Whether it is time is the contract's to say: on an idle node, the last block's clock is behind.
            return calls.settle_call(self._reader, planner, account.address, budget)

        return self._in_batches(account, next_call, progress or (lambda _: None))

    def payout(self, account: LocalAccount, *, progress: Callable[[Receipt], object] | None = None) -> list[Receipt]:
        """Push all that the round owes, in batches. A payment that fails stays owed, as `state` will show.

        It is safe to interrupt and to race. `progress` gets each receipt.
        """
        receipts = self._reach_the_end(account)
        state = self.state()
        start: int | None = 0
        end = 0

        def next_call(budget: int) -> Call | None:
            nonlocal end
            planned = None if start is None else calls.payout_call(self._reader, state, start, budget)
            if planned is None:
                return None
            call, end = planned
            return call

        def advance(receipt: Receipt) -> None:
            nonlocal start
            start = end if end < len(state.commitments) else None
            if progress:
                progress(receipt)

        return receipts + self._in_batches(account, next_call, advance)

    def withdraw(self, account: LocalAccount, *, to: str | None = None) -> list[Receipt]:
        """Claim all that the round owes the account, as player and as beneficiary, to its own address or `to`."""
        recipient = account.address if to is None else parse_address(to, "the recipient")
        receipts = self._reach_the_end(account)
        claims = calls.withdraw_calls(self._reader, self.state(), account.address, recipient)
        for call in claims:
            receipts += self._send_unless_done(account, call, "NothingOwed")
        return receipts

    def _send_unless_done(self, account: LocalAccount, call: Call, done: str) -> list[Receipt]:
        """Send a call that someone else may just have made needless, in which case it reverts with `done`."""
        try:
            return [send(self._chain, account, call)]
        except Reverted as error:
            if error.name != done:
                raise
            return []

    def _reach_the_end(self, account: LocalAccount) -> list[Receipt]:
        """Refuse unless the round is settled or void. An idle node shows it void only in a new block, so make one."""
        phase = self._reader.summary().phase
        if phase.final:
            return []
        if self._chain.now() < self.terms.void_at:
            raise wrong_phase(phase.number)
        return [send(self._chain, account, Call(self._reader.coordinator, calldata("payout", from_hex(self.id), 0, 0)))]

    def _events(self, receipt: Receipt) -> list[Event]:
        """The coordinator's own events in a receipt, which may hold a token's or a wallet's too."""
        return [event(log) for log in receipt._logs if log["address"].lower() == self._reader.coordinator.lower()]

    def _check_open(self) -> None:
        phase = self._reader.summary().phase
        if phase is not Phase.COMMIT:
            raise wrong_phase(phase.number)

    def _commit(self, account: LocalAccount, draft: calls.Draft, secrets: str | Path | None) -> Receipt:
        self._check_open()
        call, preparations = draft.call, []
        if token := self.terms.asset.token:
            held = tokens.token_balance(self._chain, token, account.address)
            if held < draft.escrow:
                has, needs = map(self.terms.asset.format, (held, draft.escrow))
                raise ChainError(f"{account.address} has too little money: {has}, where this needs {needs}")
            spender = self._reader.coordinator
            preparations = tokens.approvals(self._chain, token, account.address, spender, draft.escrow)
            if preparations and (permit := tokens.sign_permit(self._chain, token, account, spender, draft.escrow)):
                call, preparations = draft.with_permit(permit), []
        if draft.secret:
            secret_files.save(draft.secret, secret_files.folder_of(secrets))
        for approval in preparations:
            send(self._chain, account, approval)
        return send(self._chain, account, call)

    def _in_batches(
        self, account: LocalAccount, next_call: Callable[[int], Call | None], mined: Callable[[Receipt], object]
    ) -> list[Receipt]:
        """Send `next_call(budget)` until there is none, halving the budget whenever a call proves too large."""
        receipts: list[Receipt] = []
        budget, lost = calls.batch_budget(self._reader), 0
        while call := next_call(budget):
            try:
                receipt = send(self._chain, account, call)
            except (TooMuchGas, Reverted, Superseded) as error:
                name = error.name if isinstance(error, Reverted) else None
                if isinstance(error, TooMuchGas) or name in ("NotEnoughGas", ""):
                    budget //= 2
                elif isinstance(error, Superseded) or name == "BadHint" or _settled_meanwhile(error):
                    lost += 1
                else:
                    raise
                if budget < _LEAST_BUDGET or lost > _RACES:
                    raise
                continue
            lost = 0
            receipts.append(receipt)
            mined(receipt)
        return receipts


def _settled_meanwhile(error: ChainError) -> bool:
    return isinstance(error, Reverted) and error.values.get("phase") == Phase.SETTLED.number
