import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acquisition.triggers import code_label, trigger_onsets


def test_a_held_value_is_one_event():
    values = np.array([1, 1, 0, 2, 2, 1, np.nan, -1, 0])
    assert trigger_onsets(values) == [(0, "1"), (3, "2"), (5, "1"), (7, "-1")]


def test_labels():
    assert [code_label(value) for value in (3.0, np.float32(0.1), 12345678)] == ["3", "0.1", "12345678"]


@given(st.lists(st.sampled_from([0, 1, 2, np.nan]), min_size=1), st.data())
def test_chunks_equal_one_call(codes, data):
    values = np.array(codes)
    cut = data.draw(st.integers(1, len(codes)))
    later = [(cut + index, label) for index, label in trigger_onsets(values[cut:], values[cut - 1])]
    assert trigger_onsets(values[:cut]) + later == trigger_onsets(values)
