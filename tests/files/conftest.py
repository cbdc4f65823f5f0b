import pytest

from rfcoord import read_sheet


@pytest.fixture
def read(tmp_path):
    """`read_sheet` of some text, which is saved in `saved_as`."""

    def read(text, saved_as="utf-8", **options):
        (tmp_path / "sheet.csv").write_bytes(text if isinstance(text, bytes) else text.encode(saved_as))
        return read_sheet(tmp_path / "sheet.csv", **options)

    return read
