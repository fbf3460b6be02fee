import pytest

from acquisition.errors import AcquisitionError
from acquisition.limits import check_size


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ((513, 128, 0), "source.channels"),
        ((14, 0, 0), "source.rate_hz"),
        ((14, float("nan"), 0), "source.rate_hz"),
        ((14, 1e6, 0), "source.rate_hz"),
        ((1, 128, 128 * 3600 * 49), "hours"),
        ((256, 2048, 2048 * 3600), "values"),
    ],
)
def test_past_a_limit(size, words):
    with pytest.raises(AcquisitionError, match=words):
        check_size(*size)
