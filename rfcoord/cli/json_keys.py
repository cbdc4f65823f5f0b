"""The keys of each chain command's `--json`, as its `--help` gives them."""

_SENT = "round, transactions, gas"
_GOAL = "with a goal, also goal and goal_met"

JSON_KEYS = {
    "deploy": "coordinator",
    "open": "round",
    "encode": "content, which is the bytes in hex, and deposit",
    "rounds": "rounds, each with round, phase, commitments, terms and due (null, or an action and the time it is due "
    "by); with --player, also indexes, deposit and owed",
    "commit": f"{_SENT}, player, index, deposit, secret. With --sign or --relay: round, player, deposit, secret, and "
    "the file and its id, the typed_data for a wallet to sign, or the server's entry and its url",
    "serve": "url and coordinator, once it listens",
    "keep": "the counts relayed, revealed, dropped, delayed, settled and paid; transactions, gas, fee in wei; and the "
    "sentences undone",
    "sweep": "transactions, gas, from, to, amount and fee in wei, and the unfinished rounds that still need gas",
    "host": "url, config, keeper, its balance and what it needs in wei, and changes; with --remove, config and changes",
    "doctor": "ok, and checks, each with name, ok and detail. A check that rests on a failed one is left out",
    "relay": "transactions, gas, relayed and skipped; each of those has file, round, player and index, and a "
    "transaction, or a cause and its code. With --relay: entries, skipped",
    "revoke": "round, player, id, state; then transactions and gas, the typed_data for a wallet to sign, or with "
    "--relay the server's entry",
    "status": f"round, terms, phase, block, ends_at, time_left, total, players, owed; {_GOAL} and goal_gap; with "
    "--queue, also keeper_present and waiting: its count, its deposits in units, and how many of them are delayed",
    "reveal": f"{_SENT}, revealed. With --relay: round, entries",
    "settle": f"{_SENT}, total; {_GOAL}",
    "payout": f"{_SENT}, unpaid",
    "withdraw": f"{_SENT}, to, amount",
    "verify": "rounds, as from solve, each also with phase, verified, verdict, differences and unchecked",
    "statement": "round, chain_id, coordinator, block, phase, terms, player, totals, complete, and rows, each with "
    "kind (pledge, payment or refund), address, name, amount, time (a timestamp), transaction, index and owner",
}
