"""`rfcoord experiment DIR`: write an oTree project."""

from argparse import ArgumentParser, Namespace

from rfcoord.cli.render.output import say, say_json
from rfcoord.experiment.writing import write_project

_NEXT = """\
oTree can't share an environment with rfcoord, so in that folder run:
  python3 -m venv .venv
  . .venv/bin/activate
  pip install -r requirements.txt
  otree devserver
A class needs `otree prodserver`, and oTree's licence asks you to cite it. The project's README.md says how."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a new or empty folder")


def run(args: Namespace) -> int:
    files = write_project(args.folder)
    if args.json:
        say_json({"folder": args.folder, "files": files})
        return 0
    say(f"Wrote an oTree project to {args.folder}.")
    for line in _NEXT.splitlines():
        say(line)
    return 0
