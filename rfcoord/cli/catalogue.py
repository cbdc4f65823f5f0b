"""Every command, grouped by task, with the summary and the examples that `--help` shows."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Command:
    """`name` is also the command's module in `commands/`. An example is what follows `rfcoord NAME`."""

    name: str
    summary: str
    examples: tuple[str, ...]


def _command(name: str, summary: str, *examples: str) -> Command:
    return Command(name, summary, examples)


TASKS = {
    "try a round, with no money": (
        _command(
            "solve",
            "find the outcome of a scenario or spreadsheet, off chain",
            "examples/playground.toml --explain",
            "examples/pledges.csv",
        ),
        _command(
            "run",
            "play a scenario or spreadsheet on a test chain, and cross-check it",
            "examples/playground.toml",
        ),
    ),
    "organise a round": (
        _command("deploy", "deploy a coordinator", "--shared --rpc-url localhost:8545 --account organiser"),
        _command(
            "open",
            "open a round",
            "--beneficiary $BENEFICIARY --unit 0.01 --closes-in 7d --account organiser",
            '--beneficiary $BENEFICIARY --token USDC --unit 1 --goal "15000 USDC" --closes-at 2027-03-01',
        ),
        _command("serve", "serve the donors' web page", "--demo", "--coordinator $COORDINATOR --port 8000"),
        _command(
            "keep",
            "relay, settle and pay out rounds, until stopped",
            "$ROUND --queue queue.sqlite --budget 0.05 --account keeper",
        ),
        _command("relay", "submit commitments that others have signed", "ann.json bob.json --account keeper"),
        _command("settle", "have the contract find a round's outcome", "$ROUND --account organiser"),
        _command("payout", "push everything that a round owes", "$ROUND --account organiser"),
        _command("sweep", "take back a keeper's unspent gas money", "--to $ORGANISER --account keeper"),
    ),
    "put a campaign on the internet": (
        _command(
            "host",
            "set a campaign up on this server, with HTTPS and a keeper",
            "fund.example.org --creator $ORGANISER --notify -",
            "--except $ROUND",
            "fund.example.org --creator $ORGANISER --out files",
        ),
        _command("doctor", "check all that a hosted campaign needs", "--test-notify", "--config campaign.toml"),
    ),
    "take part in a round": (
        _command(
            "commit",
            "commit a reaction and a deposit to a round",
            "$ROUND --offers 50:10 --account ann",
            "$ROUND --match 20 --account ann",
        ),
        _command(
            "revoke",
            "cancel a signed commitment that is not yet counted",
            "pledge.json --account ann",
            "pledge.json --relay https://fund.example.org --account ann",
        ),
        _command("reveal", "reveal your sealed commitments", "$ROUND --account ann"),
        _command("withdraw", "claim what a round owes you", "$ROUND --account ann"),
    ),
    "look at rounds, with no key": (
        _command("rounds", "list a coordinator's rounds", "--creator $ORGANISER"),
        _command("status", "show a round, and its outcome if it closed now", "$ROUND --explain"),
        _command(
            "statement",
            "list a round's pledges, payments and refunds, with their totals",
            "$ROUND --names donors.csv --csv statement.csv",
            "$ROUND --player $ANN",
        ),
        _command("verify", "rebuild a round from the chain, and re-solve it", "$ROUND"),
    ),
    "build on rfcoord": (
        _command(
            "abi",
            "give the contract's interface as JSON, TypeScript or Solidity",
            "--format ts --out src",
            "--format sol --out lib/rfcoord",
        ),
        _command("encode", "give a reaction's bytes in hex, with no node", "--offers 50:10", "--match 20 --deposit 25"),
    ),
    "study the theory": (
        _command("analyze", "find the outcomes that commitment supports in a game", "examples/games/bridge.nfg"),
        _command(
            "check",
            "check a reaction against the paper's properties",
            "--match 4 --basis average --game public-good:0.5 --players 3",
        ),
        _command("evolve", "run the paper's evolutionary simulation", "--runs 2 --batches 20 --seed 1"),
        _command("experiment", "write an oTree project that plays the paper's games with people", "my-study"),
    ),
}

COMMANDS = {command.name: command for commands in TASKS.values() for command in commands}
