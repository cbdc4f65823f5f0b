"""A keeper's events in words, for its log and its notifications."""

from rfcoord.core.words import counted
from rfcoord.keeper import events
from rfcoord.keeper.events import Event

_RESET = "so the budget counts from 0 again; if the keeper had spent some of it, lower --budget by that much"


def line(event: Event) -> str:
    """The event's sentence, after its round and with its transaction."""
    where = f" in {event.receipt.transaction} ({event.receipt.gas:,} gas)" if isinstance(event, events.Sent) else ""
    return f"{f'{event.round[:10]}: ' if event.round else ''}{sentence(event)}{where}."


def sentence(event: Event) -> str:
    match event:
        case events.Relayed(count=count):
            return f"relayed {counted(count, 'commitment')}"
        case events.WalletDeployed(player=player):
            return f"deployed the wallet {player}"
        case events.Revoked(player=player):
            return f"revoked a commitment at the wish of {player}"
        case events.Revealed(index=index):
            return f"revealed commitment {index:,}"
        case events.Settled(total=None):
            return "did part of the settling"
        case events.Settled(total=total, goal_met=goal_met):
            return f"settled at {total}" if goal_met else "settled short of its goal"
        case events.Paid(funded=funded, refunds=refunds, void=void):
            paid = [f"{funded} to the beneficiary"] if funded.parts else []
            paid += [counted(refunds, "refund")] if refunds else []
            return f"paid {' and '.join(paid) or 'nobody'}{' of the void round' if void else ''}"
        case events.Dropped(entry=entry, cause=cause):
            return f"dropped the {entry.kind} of {entry.player}: {cause}"
        case events.Delayed(entry=entry, cause=cause):
            return f"delayed the {entry.kind} of {entry.player}: {cause}"
        case events.FoundMined(kind=kind, count=count):
            return f"found {counted(count, kind)} mined already"
        case events.Reorganised(block=block, count=count):
            return f"The chain has lost block {block:,}, so {count:,} of the queue's entries wait again"
        case events.BatchesShortened():
            return "signers made a batch run out of gas, so later ones are shorter"
        case events.LedgerRestored(path=path, fault=fault, spent=spent):
            found = fault or f"{path}: the keeper's ledger is missing"
            return f"{found}; it is restored from a copy, so the {spent} spent still counts against the budget"
        case events.BudgetReset(path=path, fault=None):
            return f"{path}: this key has sent transactions, and has neither this ledger nor a copy, {_RESET}"
        case events.BudgetReset(fault=fault):
            return f"{fault}; the ledger has no copy, {_RESET}"
        case events.Problem(topic=topic, error=error, undone=undone):
            return f"can't {topic}: {error}" if undone else str(error)
    raise NotImplementedError(f"{type(event).__name__} has no sentence")
