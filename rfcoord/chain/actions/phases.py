"""A round's phase by the chain's clock. On an idle node the last block is old, and so is the phase that it shows."""

from rfcoord.chain.contract.reverts import wrong_phase
from rfcoord.chain.rounds.reading import Reader
from rfcoord.chain.rounds.state import Phase


def phase_now(reader: Reader) -> Phase:
    """The phase that a transaction sent now would find."""
    summary, terms = reader.summary(reader.chain.head().number), reader.stored_terms
    if summary.phase.final:
        return summary.phase
    now = reader.chain.now()
    if now >= terms.void_at:
        return Phase.VOID
    if summary.phase is Phase.COMMIT and now < terms.deadline:
        return Phase.COMMIT
    return Phase.REVEAL if summary.unrevealed and now < terms.reveals_end else Phase.SETTLE


def expect(reader: Reader, *phases: Phase) -> Phase:
    """Refuse as the contract would, unless the round is in one of `phases`."""
    phase = phase_now(reader)
    if phase not in phases:
        raise wrong_phase(phase.number)
    return phase
