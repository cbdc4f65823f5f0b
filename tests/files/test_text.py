import os

import pytest

from rfcoord import InputError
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
