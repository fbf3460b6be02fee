import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import AcquisitionError
from acquisition.files.cells import decimal_mark, number, numbers
from acquisition.files.text import decode


@given(st.floats(-1e9, 1e9), st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\u202f"]), st.booleans())
def test_numbers_in_any_locale(value, marks, typeset):
    decimal, group = marks[0], marks[1:]
    text = f"{value:,.2f}".translate({ord("."): decimal, ord(","): group})
    text = text.replace("-", "\u2212") if typeset else text
    assert decimal_mark([text]) == decimal
    assert numbers([text, "", "NaN"], decimal)[0][0] == round(value, 2)


@given(st.lists(st.text("0123456789.,-e_ n", max_size=7), min_size=1), st.sampled_from(".,"))
def test_every_cell_is_a_value_or_accounted_for(cells, decimal):
    values, unread = numbers(cells, decimal)
    assert len(values) == len(cells)
    assert np.isnan(values[unread]).all()


@pytest.mark.parametrize("cell", ["1_000", "1,2,3", "12 34", "0x10", "1e999", "2024-01-02"])
def test_not_numbers(cell):
    assert number(cell) is None


@given(
    st.text(st.characters(min_codepoint=32, codec="utf-8")),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_unicode_needs_no_setting(text, encoding):
    assert decode(f"a\r\n{text}".encode(encoding)) == f"a\n{text}"


def test_a_code_page_is_not_guessed_silently():
    content = "a\nµV".encode("cp1252")
    with pytest.raises(AcquisitionError, match="line 2 is not UTF-8"):
        decode(content)
    warnings = []
    assert decode(content, warnings=warnings) == decode(content, "cp1252") == "a\nµV"
    assert "Windows-1252" in warnings[0]
