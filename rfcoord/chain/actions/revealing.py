"""Revealing sealed commitments."""

from collections.abc import Sequence
from pathlib import Path

from rfcoord.chain.actions.committing import storing_gas
from rfcoord.chain.actions.plan import Plan
from rfcoord.chain.contract.abi import calldata, from_hex
from rfcoord.chain.contract.call import Call
from rfcoord.chain.errors import Reverted
from rfcoord.chain.formats import secrets as secret_files
from rfcoord.chain.formats.secrets import Secret
from rfcoord.chain.node.transactions import Sent
from rfcoord.chain.rounds.reader import Reader
from rfcoord.chain.rounds.state import Phase, RoundState
from rfcoord.core.errors import InputError, located


class RevealPlan(Plan):
    """Reveals one secret's commitment, whoever made it; or all of the sender's, from a folder of secrets."""

    def __init__(self, reader: Reader, sender: str, secrets: Secret | str | Path | None) -> None:
        if not reader.stored_terms.sealed:
            raise InputError("this round is not sealed, so there is nothing to reveal")
        super().__init__(reader.chain, sender, f"reveal {reader.id}")
        self._reader, self._revealed = reader, 0
        self._source = secrets if isinstance(secrets, Secret) else secret_files.folder_of(secrets)

    def _calls(self) -> Sequence[Call]:
        state, source = self._reader.state(logs=False), self._source
        if isinstance(source, Secret):
            wanted = self._opened_by(source, state)
        elif source.is_file():
            secret = secret_files.load(source)
            with located(source):
                wanted = self._opened_by(secret, state)
        else:
            wanted = self._own(source, state)
        if wanted:
            # Even an estimate would show the node the reaction, so there is no call while others can still commit.
            self._reader.expect(Phase.REVEAL)
        return [reveal_call(self._reader, index, secret) for index, secret in wanted]

    def _opened_by(self, secret: Secret, state: RoundState) -> list[tuple[int, Secret]]:
        if secret.round != self._reader.id:
            raise InputError(f"this secret opens no sealed commitment of this round; it is for {secret.round}")
        # Anyone can copy a seal, but it opens only for its own player.
        own, seal = state.commitments_of(secret.player), secret.seal
        if not any(each.content in (seal, secret.reaction) for each in own):
            raise InputError("this secret opens no sealed commitment of this round")
        return [(each.index, secret) for each in own if each.reaction is None and each.content == seal]

    def _own(self, folder: Path, state: RoundState) -> list[tuple[int, Secret]]:
        own = state.commitments_of(self.sender)
        if not own:
            raise InputError(f"{self.sender} has not committed to this round")
        wanted, lost = [], []
        for each in own:
            try:
                if each.reaction is None:
                    wanted.append((each.index, secret_files.load(secret_files.path_of(folder, each.content))))
            except InputError as error:
                lost.append(f"the secret of commitment {each.index} is not to be had: {error}")
        # One lost secret must not cost the other commitments their bonds, so it is reported once they are revealed.
        if lost and not wanted:
            raise InputError("; ".join(lost) + (f"; {self._revealed} more were revealed" if self._revealed else ""))
        return wanted

    def _mined(self, sent: Sent) -> None:
        self._revealed += not sent.resumed

    def _lost_race(self, error: Reverted) -> bool:
        return error.name == "AlreadyRevealed"


def reveal_call(reader: Reader, index: int, secret: Secret) -> Call:
    data = calldata("reveal", from_hex(reader.id), index, secret.reaction, secret.salt)
    return Call(reader.coordinator, data, gas=storing_gas(secret.reaction), description=f"Reveal commitment {index:,}")
