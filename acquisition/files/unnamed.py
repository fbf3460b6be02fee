"""What a column with no telling name holds, judged by its values."""

from collections.abc import Sequence

import numpy as np

from erpscope_common.messages import Message


def holds_codes(values: np.ndarray) -> bool:
    """Whether these are a few whole numbers that seldom change, as markers are and EEG is not."""
    values = np.nan_to_num(values)
    changes = np.count_nonzero(values[1:] != values[:-1])
    return bool(0 < changes < len(values) / 4 and not (values % 1).any() and len(np.unique(values)) <= 256)


def counts(values: np.ndarray) -> bool:
    """Whether the values go up in steps of 1, but for wraps and losses."""
    return len(values) > 10 and bool(np.mean(np.diff(values) == 1) > 0.9)


def rises(values: np.ndarray) -> bool:
    """Whether the values go up at a steady pace, as times do and a drifting electrode does not."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 10 or np.mean(steps >= 0) < 0.99:
        return False
    ups = int(np.sum(steps > 0))
    downs = int(np.sum(steps < 0))
    return ups > 0.99 * len(steps) or ups > max(10, 20 * downs)


def guess_labels(columns: Sequence[np.ndarray], warnings: list[str]) -> list[str]:
    """`ch1`, `ch2`... for what looks like EEG. A warning tells of every other guess."""
    labels = []
    guesses = []
    channels = 0
    for number, column in enumerate(columns, start=1):
        values = np.asarray(column, dtype=np.float64)
        label = "counter" if counts(values) else "time" if rises(values) else ""
        if not label and holds_codes(values) and np.median(np.abs(np.nan_to_num(values))) < 256:
            label = "marker"
        if label:
            guesses.append(f"column {number} as {label}")
        else:
            channels += 1
        labels.append(label or f"ch{channels}")
    if guesses:
        warnings.append(
            Message(
                "columns_guessed",
                f"The columns have no names. Read {', '.join(guesses)}; set file.columns to decide.",
            )
        )
    return labels
