"""Relaying: paying the gas to submit commitments that other people signed."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.actions.quotes import gas_ceiling
from rfcoord.chain.actions.signatures import DEPLOYMENT_GAS
from rfcoord.chain.actions.simulation import Verdict, batch_data, explained, simulate
from rfcoord.chain.contract.call import Call
from rfcoord.chain.contract.pledges import EXPIRED, Cause, CauseCode
from rfcoord.chain.errors import NoSignatures, Reverted
from rfcoord.chain.formats.signed import SignedCommitment, check_place
from rfcoord.chain.node.fees import MAX_TRANSACTION_GAS, offered_fees
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds.genuine import require_version_2
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase
from rfcoord.core.words import counted

BATCH = 100
"""A transaction's own gas is about 1% of a batch this long, so a longer one would save nothing."""

# Upper estimates. A batch keeps one wallet's allowance in hand to its end.
_BATCH_GAS = 600_000
_ENTRY_GAS = 130_000
_WORD_GAS = 25_000
_WALLET_GAS = 410_000


@dataclass(frozen=True, slots=True)
class Relayed:
    """What became of one signed `commitment`. Either it was skipped for a `cause`, or `transaction` made it.

    `index` is its place in the round, which one that was skipped has too if it was in the round already. A skipped
    one has a `transaction` only if it went bad after it was checked, and so cost gas. `code` names the cause for a
    program, and `cause` words it for a person.
    """

    commitment: SignedCommitment
    index: int | None = None
    transaction: str | None = None
    cause: str | None = None
    code: str | None = None


class RelayPlan(Plan):
    """Submits signed commitments in batches, leaving out those that would fail. Get one from `Round.plan_relay`.

    `results` has a `Relayed` for each commitment in order, or None for one whose turn has not come. Running it
    again is harmless: a signature works once.

    A signer's wallet that is not deployed (ERC-6492) is deployed in a transaction of its own, if its factory is
    Coinbase's or one of `factories`, and the commitment then succeeds in simulation. `deployed` lists those wallets.
    """

    def __init__(
        self,
        reader: Reader,
        sender: str,
        commitments: Iterable[SignedCommitment],
        *,
        wary: bool = False,
        factories: Collection[str] = (),
        max_gas: int = MAX_TRANSACTION_GAS,
    ) -> None:
        require_version_2(reader.version, "take signed commitments", "each player must send their own")
        if (asset := reader.stored_terms.asset).token is None:
            raise NoSignatures(f"this round is in {asset.symbol}, which can't be paid by signature")
        super().__init__(reader.chain, sender, f"relay {reader.id}")
        self._reader, self._wary, listed = reader, wary, list(commitments)
        for each in listed:
            check_place(each, reader.chain.id, reader.coordinator, reader.id)
        self.results: list[Relayed | None] = [None] * len(listed)
        self.deployed: list[str] = []
        self._factories, self._max_gas = factories, max_gas
        self._deploying: str | None = None
        self._pending = dict(enumerate(listed))
        self._batch: list[int] = []
        self._followed: dict[int, str] = {}

    @property
    def wary(self) -> bool:
        """Whether a batch has run out of gas once mined. Later ones are shorter, with room for every entry to burn."""
        return self._wary or self._quoter.halvings > 0

    def _calls(self) -> Sequence[Call]:
        is_open, good = self._reader.phase_now() is Phase.COMMIT, list[int]()
        self._deploying, self._batch = None, []
        while self._pending and not good:
            places = list(islice(self._pending, BATCH))
            batch = [self._pending[place] for place in places]
            verdicts = simulate(self._reader, batch, self.chain.head().number, self._factories)
            for place, signed, verdict in zip(places, batch, verdicts, strict=True):
                if verdict.cause is None and is_open and not verdict.deployment:
                    good.append(place)
                elif good:  # one before it may be why it fails, so it is tried again after that
                    continue
                elif not (verdict.deployment and is_open):
                    self._skip(place, verdict if verdict.cause else Verdict(EXPIRED))
                elif signed.player in self.deployed:  # it worked in simulation, and not on the chain
                    failed = Cause.of(CauseCode.DEPLOYMENT_FAILS, factory=verdict.deployment.to, gas=DEPLOYMENT_GAS)
                    self._skip(place, Verdict(failed))
                else:
                    self._deploying = signed.player
                    return [verdict.deployment]
        return [self._call_for(good)] if good else []

    def _lost_race(self, error: Reverted) -> bool:
        """Some factories refuse to deploy a wallet that someone else has just deployed."""
        return self._deploying is not None and bool(self.chain.code(self._deploying))

    def _call_for(self, places: list[int]) -> Call:
        """A wallet can pass a simulation and burn its gas once mined, and a batch that runs out of gas is lost whole.

        So each wallet gets room to burn in. A key can turn into a wallet at the last moment (EIP-7702), so the limit
        also has what room can be spared for the rest: gas that is not used costs nothing.
        """
        entries = [self._pending[place] for place in places]
        codes = self.chain.codes([each.player for each in entries])
        wallets = list(accumulate((self.wary or bool(code) for code in codes), initial=0))
        honest = list(accumulate(map(_entry_gas, entries), initial=_BATCH_GAS))
        ceiling, roomiest = min(gas_ceiling(self.chain), self._max_gas), self._affordable_gas() // 2
        fitting = max(
            1, sum(gas + _WALLET_GAS * count <= ceiling for gas, count in zip(honest, wallets, strict=True)) - 1
        )

        def batch(size: int) -> Call:
            self._batch, data = places[:size], batch_data(self._reader, entries[:size])
            needed = honest[size] + _WALLET_GAS * wallets[size] if wallets[size] else 0
            wished = min(honest[size] + _WALLET_GAS * size, ceiling, roomiest * size // fitting)
            description = f"Relay {counted(size, 'signed commitment')}"
            return Call(
                self._reader.coordinator, data, gas=max(needed, wished), contested=True, description=description
            )

        return self._quoter.fitting(batch, fitting)

    def _affordable_gas(self) -> int:
        most = min(self._quoter.max_fee or self.chain.max_fee, self.chain.max_fee, self.chain.balance(self.sender))
        return most // max(1, *offered_fees(self.chain).values())

    def _mined(self, sent: Sent) -> None:
        receipt = sent.receipt
        if sent.resumed:
            made = (each.values["index"] for each in receipt.events if each.name == "Committed")
            self._followed |= dict.fromkeys(made, receipt.transaction)
            return
        if self._deploying:
            self.deployed.append(self._deploying)
            return
        events = [each.values for each in receipt.events if each.name in ("Committed", "Skipped")]
        entries = [self._pending[place] for place in self._batch]
        verdicts = explained(self._reader, entries, [each.get("cause", b"") for each in events], receipt.block)
        for place, event, verdict in zip(self._batch, events, verdicts, strict=True):
            if verdict.cause:
                self._skip(place, verdict, receipt.transaction)
            else:
                self.results[place] = Relayed(self._pending.pop(place), event["index"], receipt.transaction)

    def _skip(self, place: int, verdict: Verdict, transaction: str | None = None) -> None:
        signed = self._pending.pop(place)
        # What an interrupted run made counts as relayed by the run that finishes it.
        if (index := next((index for index in verdict.made if index in self._followed), None)) is not None:
            self.results[place] = Relayed(signed, index, self._followed.pop(index))
        else:
            cause = (str(verdict.cause), verdict.cause.code) if verdict.cause else ()
            self.results[place] = Relayed(signed, max(verdict.made, default=None), transaction, *cause)


def _entry_gas(signed: SignedCommitment) -> int:
    return _ENTRY_GAS + _WORD_GAS * (len(signed.content) // 32)
