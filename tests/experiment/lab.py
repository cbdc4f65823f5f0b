"""A written project on a real oTree server, whose clock a test can move on."""

import csv
import io
import json
from contextlib import contextmanager

import requests

from rfcoord.experiment.writing import write_project
from scripts import otree_server
from scripts.otree_player import Participant
from tests.support import missing_tool

MATCH = range(7)
"""The weakest-link table that gives whatever the lowest of the others gives."""

_CLOCK = """
import pathlib, time
_real_time = time.time
time.time = lambda: _real_time() + float(pathlib.Path("clock").read_text())
"""


def new_project(folder, settings=""):
    """The project, with `settings` added to its own."""
    if not otree_server.installed():
        missing_tool("oTree")
    write_project(folder)
    with (folder / "settings.py").open("a") as file:
        file.write(settings)
    return folder


@contextmanager
def lab_in(folder, **variables):
    new_project(folder, _CLOCK)
    (folder / "clock").write_text("0")
    with otree_server.serving(folder, **variables) as url:
        yield Lab(folder, url)


class Lab:
    def __init__(self, folder, url):
        self.folder, self.url, self._ahead = folder, url, 0

    def wait(self, seconds):
        self._ahead += seconds
        (self.folder / "later").write_text(str(self._ahead))
        (self.folder / "later").replace(self.folder / "clock")

    def session(self, seats, config="weakest_link_plain", **fields):
        return Session(self, *otree_server.create_session(self.url, config, seats, **fields))


class Session:
    def __init__(self, lab, code, links):
        self.lab, self.code, self.links = lab, code, links

    def start(self):
        """Take every seat to the first decision."""
        people = [Participant(link) for link in self.links]
        for person in people:
            person.get_ready()
        for person in people[:-1]:
            person.reload()
        return people

    def export(self, function="custom_export"):
        return otree_server.download(self.lab.url, self.code, function)

    def otrees_export(self):
        return requests.get(f"{self.lab.url}/api/export_app", {"app": "reactions", "session_code": self.code}).text

    def column(self, title, function="custom_export"):
        """A column of an export as numbers or words, by period and then by seat."""
        codes = [link.split("/")[-1] for link in self.links]
        rows = list(csv.DictReader(io.StringIO(self.export(function))))
        rows.sort(key=lambda row: (int(row.get("period", 0)), codes.index(row["participant"].lstrip("'"))))
        return [json.loads(row[title]) if row[title][:1].isdigit() else row[title] for row in rows]

    def statuses(self):
        return self.column("status", "custom_export_participants")
