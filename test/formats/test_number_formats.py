import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrta_planner.formats.tables.number_formats import shown_number, shown_text

EPOCH = datetime.datetime(1899, 12, 30)
SECOND = 1 / 86_400
SHOWN = [
    (7, "General", "7"),
    (0.1 + 0.2, "General", "0.3"),
    (7, "@", "7"),
    (7, '"FL-"000', "FL-007"),
    (7, r"\F\L\-000", "FL-007"),
    (1234, '"FL-"000', "FL-1234"),
    (7, '"V"General', "V7"),
    (1.1, "0.00", "1.10"),
    (2.5, "0", "3"),
    (1.005, "0.00", "1.01"),
    (0.5, "#.0#", ".5"),
    (10203, r"00\-00\-00", "01-02-03"),
    (1234567.891, "#,##0.0", "1,234,567.9"),
    (1500, '0.0," m"', "1.5 m"),
    (0.25, "0%", "25%"),
    (-3, "0.0", "-3.0"),
    (-3, "0_);[Red](0)", "(3)"),
    (0, '"yes";"yes";"no"', "no"),
    (12, '[<10]"A"0;[<100]"B"0;"C"0', "B12"),
    (5, "[$€-407] 0", "€ 5"),
    (1000, "0.00E+00", "1.00E+03"),
    (1.5, "# ?/?", "1 1/2"),
    (5400 * SECOND, "h:mm", "1:30"),
    (90 * SECOND, "mm:ss", "01:30"),
    (90.5 * SECOND, "mm:ss.0", "01:30.5"),
    (90_000 * SECOND, "[h]:mm:ss", "25:00:00"),
    (5400 * SECOND, "[mm]:ss", "90:00"),
    (13.5 / 24, "h:mm AM/PM", "1:30 PM"),
    (45_293, "yyyy-mm-dd", "2024-01-02"),
]


@pytest.mark.parametrize(("value", "code", "text"), SHOWN)
def test_a_number_shows_as_in_a_spreadsheet(value, code, text):
    assert shown_number(value, code, EPOCH).text == text


def test_a_text_shows_with_its_formats_prefix():
    assert [shown_text("7a", code) for code in ('"V-"@', "0.00", '0;0;0;@"!"')] == [
        "V-7a", "7a", "7a!",
    ]  # fmt: skip


@given(st.integers(0, 10**9), st.integers(1, 12))
def test_padded_numbers_keep_all_their_digits(number, width):
    assert shown_number(number, '"P-"' + "0" * width, EPOCH).text == f"P-{number:0{width}}"


PIECES = [*'0#?.,;%/:@ "\\[]_*hmsdy', "E+", "General", "[h]", "[>5]", "AM/PM", "ss.0"]


@settings(max_examples=200)
@given(st.floats(-1e299, 1e299) | st.floats(0, 3), st.lists(st.sampled_from(PIECES), max_size=7))
def test_no_format_makes_a_number_vanish(value, pieces):
    assert shown_number(value, "".join(pieces), EPOCH).text
