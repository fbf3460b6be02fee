"""Events from a channel of marker codes."""

import numpy as np


def code_label(value: float) -> str:
    """The label of a numeric code: its digits if it is whole (`"1"`), else its shortest spelling."""
    number = float(value)
    if number.is_integer():
        return str(int(number))
    # A code that travelled as float32 must get the label that it has in float64.
    return f"{number:.7g}" if abs(number) < 1e4 else repr(number)


def trigger_onsets(values: np.ndarray, previous: float = 0) -> list[tuple[int, str]]:
    """The index and label of each change to a code other than 0 in `values` (samples,).

    `previous` is the value before the first one, so a stream may be passed in chunks. NaN counts as 0.
    """
    codes = np.concatenate(([previous], np.asarray(values, dtype=float)))
    codes[~np.isfinite(codes)] = 0
    onsets = np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] != 0))
    return [(int(index), code_label(codes[index + 1])) for index in onsets]
