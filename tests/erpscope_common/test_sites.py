import math

import pytest

from erpscope_common.sites import ROWS, mirror, position, side, site_name

LATERAL = [f"{row}{number}{half}" for row in ROWS for number in range(1, 11) for half in ("", "h")]


def test_spelling():
    names = ["FP1", "t3", "ffc1H", "CZ", "ch1", "C11", "Czh"]
    assert [site_name(name) for name in names] == ["Fp1", "T7", "FFC1h", "Cz", None, None, None]


def test_sides_and_pairs():
    assert [side(name) for name in ("PO7", "TP10", "Pz", "EOG")] == ["left", "right", "midline", None]
    assert [mirror(name) for name in ("PO7", "TP10", "T3", "Pz", "EOG")] == ["PO8", "TP9", "T8", None, None]


def test_opposite_sites_have_opposite_places():
    for name in (name for name in LATERAL if site_name(name) == name and mirror(mirror(name)) == name):
        x, y = position(name)
        assert position(mirror(name)) == pytest.approx((-x, y))


@pytest.mark.parametrize("name", ["Fpz", "Fp1", "AF7", "F7", "T7", "P8", "O2", "Oz"])
def test_the_ring_has_radius_1(name):
    assert math.hypot(*position(name)) == pytest.approx(1)
