import errno
import fcntl
import os
import stat
import sys

import pytest

from rfcoord import InputError, read_scenario
from rfcoord.files.text import check_writable, decode, read_text, write_bytes


def test_lines_pasted_together_from_two_encodings_both_read():
    assert decode("Zoë\n".encode() + "Zoë €\r\n".encode("cp1252"), "f") == "Zoë\nZoë €\n"


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\x81\x8d", b"a long enough line\0", b"\xff\xfea"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match="f: this is not text"):
        decode(data, "f")


def test_a_file_past_the_limit_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_text(tmp_path / "huge")


def test_checking_a_path_leaves_no_trace(tmp_path):
    (tmp_path / "old").write_text("kept")
    check_writable(tmp_path / "old")
    check_writable(tmp_path / "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old", "kept")]


def test_writing_follows_a_link_and_replaces_nothing_but_a_plain_file(tmp_path):
    link, pipe = tmp_path / "link", tmp_path / "pipe"
    link.symlink_to("real")
    write_bytes(link, b"new")
    assert link.is_symlink()
    assert (tmp_path / "real").read_bytes() == b"new"
    os.mkfifo(pipe)
    with pytest.raises(InputError, match="not a plain file"):
        write_bytes(pipe, b"new")
    assert pipe.is_fifo()


def refuse_to_sync_folders(monkeypatch, code):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP])
def test_a_file_is_saved_where_a_folder_cannot_be_synced(tmp_path, monkeypatch, code):
    refuse_to_sync_folders(monkeypatch, code)
    write_bytes(tmp_path / "secret", b"salt", private=True)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("secret", b"salt")]


def test_a_failing_disk_is_not_taken_for_one_that_cannot_sync_a_folder(tmp_path, monkeypatch):
    refuse_to_sync_folders(monkeypatch, errno.EIO)
    with pytest.raises(InputError, match="was written, but may not survive a power cut: Input/output error"):
        write_bytes(tmp_path / "secret", b"salt")


@pytest.mark.parametrize(("offered", "expected"), [(True, [51, 51]), (False, [51, "fsync", 51, "fsync"])])
def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, monkeypatch, offered, expected):
    calls = []

    def control(descriptor, command):
        calls.append(command)
        if not offered:
            raise OSError(errno.ENOTSUP, os.strerror(errno.ENOTSUP))

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
    write_bytes(tmp_path / "secret", b"salt")
    assert calls == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('```toml\nbasis = "total"\n```', "line 1 is a Markdown code fence"),
        ('basis = "total"\n```', "line 2 is a Markdown code fence"),
        ('Here it is:\n```toml\nbasis = "total"\n```', "this looks like Markdown"),
        ('\nbasis\u00a0= "total"', r"line 2 holds the character no-break space \(U\+00A0\)"),
        ('\u200bbasis = "total"', "zero width space"),
        ("basis = “total”", "use straight quotes"),
        ('name = "“a\u00a0b”" x', r"column \d+\)$"),
    ],
)
def test_toml_that_was_spoilt_by_pasting_is_refused_with_the_cause(tmp_path, text, cause):
    (tmp_path / "round.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_scenario(tmp_path / "round.toml")
