"""The public surface of whichever rfcoord is on the path, as a set of facts that every later release must still have.

To pin a release, check it out elsewhere and run `PYTHONPATH=CHECKOUT python surface.py > surface-COMMIT.json`.
"""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import os
import re
import tempfile
from datetime import timedelta
from pathlib import Path
from unittest import mock

PACKAGES = ("rfcoord", "rfcoord.chain", "rfcoord.games", "rfcoord.evolution")
ROOT = Path(__file__).parent.parent.parent


def _parameters(name, function):
    """Each parameter by keyword and by place, with its default. A new one must have a default: see `required`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return
    for place, each in enumerate(parameters):
        if each.name.startswith("_"):
            continue
        yield f"{name}({each.name}=)"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name}({each.name} at {place})"
        if each.default is not each.empty:
            yield f"{name}({each.name} defaults to {re.sub(' at 0x[0-9a-f]+', '', repr(each.default))})"
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"required: {name}({each.name})"


def _members(name, kind):
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:] if issubclass(base, BaseException))
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in kind)
    else:
        yield from _parameters(name, kind)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    own = [member for base in kind.__mro__ if base.__module__.startswith("rfcoord") for member in vars(base)]
    for member in {*fields, *own}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(value := getattr(kind, member, None)) and callable(value):
                yield from _parameters(f"{name}.{member}", value)


def python():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for short in module.__all__:
            name, value = f"{package}.{short}", getattr(module, short)
            yield name
            if inspect.isclass(value):
                yield from _members(name, value)
            elif callable(value):
                yield from _parameters(name, value)


def attributes():
    """What a constructor sets, which a class alone does not show."""
    from rfcoord import Reaction
    from rfcoord.chain import Coordinator

    with _campaign() as (round, key, _):
        coordinator, gift = Coordinator(round.chain, round.reader.coordinator), Reaction([(0, 5)])
        made = [round, round.chain, coordinator, coordinator.plan_deploy(round.chain, key.address)]
        made += [coordinator.plan_open(key.address, beneficiary=key.address, unit="1"), round.plan_payout(key.address)]
        made += [round.plan_commit(key.address, gift), round.plan_sign(key.address, gift)]
        made += [round.plan_relay(key.address, []), round.plan_withdraw(key.address)]
        return [f"{type(each).__name__}.{name}" for each in made for name in vars(each) if not name.startswith("_")]


@contextlib.contextmanager
def _campaign():
    """A round with a goal in Circle's USDC, a key that holds some, and a folder. The commands' variables name them."""
    from rfcoord.chain import Chain, Coordinator
    from scripts.real_contracts import Usdc

    chain = Chain.in_memory()
    key, usdc = chain.funded_account(), Usdc.deploy(chain)
    usdc.mint(key.address, 10**9)
    coordinator = Coordinator.deploy(chain, key)
    round = coordinator.open(key, beneficiary=key.address, unit="1", token=usdc.address, goal=20, title="Roof")
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Chain, "connect", lambda *_, **__: chain):
        settings = {"RFCOORD_PRIVATE_KEY": key.key.hex(), "ETH_RPC_URL": "http://127.0.0.1", "RFCOORD_RECORDS": folder}
        with mock.patch.dict(os.environ, settings | {"RFCOORD_COORDINATOR": coordinator.address}):
            yield round, key, Path(folder)


def _printed(*words):
    from rfcoord.cli import main

    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main([str(word) for word in words])
    return out.getvalue()


def flags():
    from rfcoord.cli.catalogue import COMMANDS

    for command in COMMANDS:
        text = _printed(command, "--help")
        listed = re.findall(r"^  (-.*?)(?:  |$)", text, re.MULTILINE)
        yield from (f"{command} {flag}" for line in listed for flag in re.findall(r"(?<!\S)--?[a-z][a-z-]*", line))


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)
    else:
        yield f"{path}: {type(value).__name__}"


def documents():
    """The keys, and their types, that each command prints in the life of a round."""
    from rfcoord.chain import Chain

    chain, examples = Chain.in_memory(), ROOT / "examples"
    key, found = chain.funded_account(), []

    def run(command, *words):
        document = json.loads(_printed(command, *words, "--json"))
        found.extend(_keys(command, document))
        return document

    with tempfile.TemporaryDirectory() as folder, mock.patch.object(Chain, "connect", lambda *_, **__: chain):
        settings = {"RFCOORD_PRIVATE_KEY": key.key.hex(), "ETH_RPC_URL": "http://127.0.0.1", "RFCOORD_SECRETS": folder}
        with mock.patch.dict(os.environ, settings):
            os.environ["RFCOORD_COORDINATOR"] = run("deploy")["coordinator"]
            terms = ("--beneficiary", key.address, "--unit", "0.01", "--closes-in", "1d", "--sealed", "--bond", 1)
            round = run("open", *terms)["round"]
            run("commit", round, "--table", "3,5", "--deposit", 9, "--yes")
            run("status", round)
            chain.advance(timedelta(days=1))
            run("reveal", round)
            run("status", round, "--explain")
            for command in ("settle", "withdraw", "payout", "verify"):
                run(command, round)
    with _campaign() as (round, key, folder):
        run("commit", round.id, "--match", 9, "--unsigned", "--from", key.address)
        run("commit", round.id, "--match", 9, "--sign", folder / "unsigned.json", "--unsigned", "--from", key.address)
        run("commit", round.id, "--offers", "0:8", "--sign", folder / "signed.json", "--yes")
        run("relay", folder / "signed.json", folder / "signed.json")
        run("rounds", "--player", key.address)
        run("status", round.id, "--explain")
        round.chain.advance(timedelta(days=7))
        run("keep", round.id, "--once")
        for command in ("settle", "verify"):
            run(command, round.id)
    for scenario in ("playground", "flood-wall", "office-coffee", "shared-library"):
        run("solve", examples / f"{scenario}.toml", "--explain")
    run("solve", examples / "tables.csv", "--repair", "lower", "--group-size", 3)
    run("run", examples / "playground.toml")
    run("analyze", examples / "games" / "bridge.nfg")
    run("check", "--match", 4, "--basis", "average", "--game", "public-good:0.5", "--players", 3)
    return found


def routes():
    from fastapi.testclient import TestClient

    from rfcoord.chain import Coordinator
    from rfcoord.keeper import Intake, Queue, Selection
    from rfcoord.web.app import create_app

    with _campaign() as (round, _, folder):
        coordinator = Coordinator(round.chain, round.reader.coordinator)
        with contextlib.closing(Queue(folder / "queue", coordinator)) as queue:
            intake = Intake(Selection(coordinator, [round.id]), queue)
            client = TestClient(create_app(coordinator, intake=intake), base_url="http://127.0.0.1")
            for page in ("/", "/open", "/pledges", "/rounds", "/rounds/ID", "/api/docs"):
                yield f"GET {page} gives {client.get(page.replace('ID', round.id)).status_code}"
            schema = client.get("/api/openapi.json").json()
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}"
            yield from (f"{method.upper()} {path} takes {each['name']}" for each in operation.get("parameters", ()))
    for name, model in schema["components"]["schemas"].items():
        yield from (f"{name}.{key}" for key in model.get("properties", ()))


def contract():
    """The ABI, from the file that the docs name."""
    import rfcoord.chain

    artifact = json.loads(Path(rfcoord.chain.__file__).with_name("coordinator.json").read_text())
    return [json.dumps(entry, sort_keys=True) for entry in artifact["abi"]]


PARTS = {part.__name__: part for part in (python, attributes, flags, documents, routes, contract)}

if __name__ == "__main__":
    print(json.dumps({name: sorted(set(part())) for name, part in PARTS.items()}, indent=1))
