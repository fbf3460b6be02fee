import pytest

from acquisition.errors import AcquisitionError
from acquisition.limits import _check_memory, check_size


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


def test_what_cannot_fit_in_memory_is_refused():
    _check_memory(50_000_000)
    with pytest.raises(AcquisitionError, match=r"needs about 1000000\.5 GB of memory"):
        _check_memory(10**15)
