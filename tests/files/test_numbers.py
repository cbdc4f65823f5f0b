import pytest

from rfcoord import InputError
from rfcoord.files.numbers import parse_whole


@pytest.mark.parametrize(
    ("number", "spellings"),
    [
        (5, ["5", " 5 ", "+5", "05", "5.", "5.0", "5,0", "5,00", "5.0000", "5\u00a0", "5.000000000000000000e+00"]),
        (0, ["0", "-0", "0.000", "0,0"]),
        (-5, ["-5", "-5.0"]),
        (1200, ["1 200", "1\u202f200", "1'200", "1,200.00", "1.200,0", "1.2E+03", "1200.000"]),
        (1_000_000, ["1,000,000", "1.000.000", "1_000_000", "1e+06"]),
    ],
)
def test_whole_numbers_as_they_are_saved(number, spellings):
    assert [parse_whole(text) for text in spellings] == [number] * len(spellings)


@pytest.mark.parametrize(
    "text",
    ["", "NA", "nan", "-", "0.5", "0,5", "1/2", "5%", "True", "1e-3", "1.25e1", "1.23457E+11", "1 2", "9" * 5000],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match=r"not a whole number|missing"):
        parse_whole(text)


@pytest.mark.parametrize("text", ["1,000", "1.000", "12.500"])
def test_a_separator_that_could_mean_thousands_is_not_guessed_at(text):
    with pytest.raises(InputError, match="could be"):
        parse_whole(text)
