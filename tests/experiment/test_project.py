"""The project that `rfcoord experiment` writes, with oTree alone."""

import json
import re
import struct
import subprocess

from scripts import otree_server
from scripts.otree_player import Participant
from tests.experiment.lab import MATCH, new_project
from tests.support import ROOT


def test_the_project_has_the_core_as_it_is_and_a_secret_of_its_own(cli, tmp_path):
    said = cli("experiment", tmp_path / "one").stdout
    files = json.loads(cli("experiment", tmp_path / "deep" / "two", "--json").stdout)["files"]
    core = sorted(path.relative_to(ROOT).as_posix() for path in (ROOT / "rfcoord" / "core").rglob("*.py"))
    assert [name for name in files if name.startswith("rfcoord/")] == core
    for name in files:
        written = (tmp_path / "one" / name).read_bytes()
        assert not re.search(rb"@[A-Z_]+@", written)
        assert name not in core or written == (ROOT / name).read_bytes()
        assert (written == (tmp_path / "deep" / "two" / name).read_bytes()) is (name != "settings.py")
    readme = (tmp_path / "one" / "README.md").read_text()
    assert "licence asks for a citation" in readme and "A class needs `prodserver`" in readme
    assert "cite" in said and "prodserver" in said


def test_only_a_new_or_empty_folder_is_written_to(cli, tmp_path):
    notes = tmp_path / "study" / ".notes"
    notes.parent.mkdir()
    notes.write_text("mine")
    for target, cause in (notes.parent, "not empty (it holds .notes)"), (notes, "a file"), (notes / "x", "be written"):
        result = cli("experiment", target)
        assert result.returncode != 0 and cause in result.stderr
    assert (list(notes.parent.iterdir()), notes.read_text()) == ([notes], "mine")
    notes.unlink()
    assert cli("experiment", notes.parent).returncode == 0


def test_bots_play_every_config_and_the_contract_agrees(cli, tmp_path):
    """These are also the commands of how-to/experiment.md."""
    project = new_project(tmp_path / "study", "SESSION_CONFIG_DEFAULTS.update(periods=2, num_demo_participants=4)")
    found = "import importlib.util as u; print(u.find_spec('rfcoord'), u.find_spec('web3'))"
    assert subprocess.check_output([otree_server.BIN / "python", "-I", "-c", found], text=True) == "None None\n"
    bots = otree_server.otree(project, "test", "--export", "bots")
    assert bots.returncode == 0, bots.stderr[-3000:]

    export, plot = project / "bots" / "reactions_custom.csv", tmp_path / "class.svg"
    result = cli("run", export, "--json", "--plot", plot)
    report = json.loads(result.stdout)
    assert (result.returncode, report["agrees"]) == (0, True)
    assert [(played["treatment"], played["verified"]) for played in report["rounds"]] == [
        (treatment, True) for treatment in ("plain", "plain", "reactions", "reactions") * 2
    ]
    assert [comparison["game"] for comparison in report["comparisons"]] == ["weakest-link", "public-good"]
    assert "says nothing about people" in result.stderr
    assert "played by bots" in plot.read_text()


def _write_catalogue(path, sentences):
    """A .mo file, as the gettext manual lays it out."""
    texts = [text.encode() for column in zip(*sorted(sentences.items()), strict=True) for text in column]
    count, tables, strings = len(sentences), b"", b""
    for text in texts:
        tables += struct.pack("<2I", len(text), 28 + 16 * count + len(strings))
        strings += text + b"\0"
    path.parent.mkdir(parents=True)
    path.write_bytes(struct.pack("<7I", 0x950412DE, 0, count, 28, 28 + 8 * count, 0, 0) + tables + strings)


def test_devserver_plays_a_translation_with_no_english_left(tmp_path):
    project = new_project(tmp_path, 'LANGUAGE_CODE = "de"\nDEBUG = False')
    sentences = map(json.loads, re.findall(r'^msgid (".+")$', (project / "_locale/messages.pot").read_text(), re.M))
    translated = {"": "Content-Type: text/plain; charset=UTF-8\n"} | {each: f"«{each}»" for each in sentences}
    _write_catalogue(project / "_locale/de/LC_MESSAGES/messages.mo", translated)

    seen = []
    with otree_server.serving(project, "devserver") as url:
        _, links = otree_server.create_session(url, "weakest_link_reactions", 2, periods=1, group_size=2)
        ann, bob = map(Participant, links)
        for step in ann.reload, ann.submit, ann.submit, lambda: ann.submit(quiz_invested=99):
            seen.append((step(), ann.text))
        wrong = dict.fromkeys(["quiz_invested", "quiz_earned", "quiz_highest"], 99)
        ann.submit(**wrong)
        ann.submit(**wrong)
        answers = dict(zip(wrong, re.findall(r"The answer is (\d+)", ann.text), strict=True))
        seen.append((ann.submit(**answers), ann.text))
        bob.get_ready()
        bob.enter(MATCH)
        for step in ann.reload, lambda: ann.enter(MATCH[::-1]), lambda: ann.enter(MATCH), ann.go_on:
            seen.append((step(), ann.text))

    assert {page for page, _ in seen} == {"Instructions", "Practice", "Quiz", "Lobby", "Decide", "Result", "Payment"}
    # What is not marked as translated is oTree's own German, which shares only short words with English.
    left = {word for _, text in seen for word in re.findall(r"[a-z]{3,}", re.sub("«.*?»", "", text).lower())}
    assert left & set(re.findall(r"\w+", " ".join(translated).lower())) == set()
