"""Compares a stream's timestamps with the time at which they arrive, which a recording cannot do later."""

from collections import deque
from statistics import median

from acquisition.streams.packets import Role
from erpscope_common.messages import Message

_WINDOW_S = 5.0
_DRIFT_S = 0.1
_STRIKES = 3
_EEG_LAG_S = 1.0
_MARKER_LEAD_S = 2.0
_MARKER_LAG_S = 10.0
_USUAL_MARKERS = 40


class LagWatch:
    """Warns once of a stream that is not stamped with LSL's clock. Lag is arrival time minus timestamp."""

    def __init__(self, role: Role) -> None:
        self._role = role
        self._warned = False
        self._window_end_s: float | None = None
        self._least_s = float("inf")
        self._first_s: float | None = None
        self._strikes = 0
        self._marker_lags_s: deque[float] = deque(maxlen=_USUAL_MARKERS + _STRIKES)

    def add(self, now_s: float, stamp_s: float) -> str:
        """Take the newest stamp, on this computer's clock. Returns the warning, when there is one to give."""
        if self._warned:
            return ""
        lag_s = now_s - stamp_s
        warning = self._check_marker(lag_s) if self._role == "markers" else self._check_eeg(now_s, lag_s)
        self._warned = bool(warning)
        return warning

    def _check_marker(self, lag_s: float) -> str:
        self._marker_lags_s.append(lag_s)
        lags_s = list(self._marker_lags_s)
        if not -_MARKER_LEAD_S < lag_s < _MARKER_LAG_S:
            if len(lags_s) > _STRIKES:
                return _marker_step(lag_s - median(lags_s))
            return Message("markers_on_other_clock", _other_clock("The markers are", lag_s))
        # A program may send some kinds of marker early and others late, and one marker may be held up. A
        # step is several in a row that agree with each other, and lie outside all the lags before them.
        earlier_s = lags_s[:-_STRIKES]
        latest_s = lags_s[-_STRIKES:]
        if len(earlier_s) < _STRIKES or max(latest_s) - min(latest_s) > _DRIFT_S / 2:
            return ""
        if min(latest_s) > _upper(earlier_s) + _DRIFT_S or max(latest_s) < min(earlier_s) - _DRIFT_S:
            return _marker_step(median(latest_s) - median(earlier_s))
        return ""

    def _check_eeg(self, now_s: float, lag_s: float) -> str:
        # Delays on the way only ever add, so the least lag of a few seconds is the clock's own.
        self._least_s = min(self._least_s, lag_s)
        self._window_end_s = self._window_end_s or now_s + _WINDOW_S
        if now_s < self._window_end_s:
            return ""
        least_s = self._least_s
        self._least_s = float("inf")
        self._window_end_s = None
        if self._first_s is None:
            self._first_s = least_s
            if abs(least_s) > _EEG_LAG_S:
                return Message("eeg_on_other_clock", _other_clock("The EEG is", least_s))
            return ""
        self._strikes = self._strikes + 1 if abs(least_s - self._first_s) > _DRIFT_S else 0
        if self._strikes < _STRIKES:
            return ""
        return Message(
            "eeg_clock_drift",
            f"The EEG's timestamps have drifted {least_s - self._first_s:+.2f} s from the times at which "
            "they arrive, so epochs may be shifted by as much. Its program must stamp samples with "
            "local_clock(), not count them.",
        )


def _upper(lags_s: list[float]) -> float:
    """The largest lag, leaving out the tenth that may have been held up on the way."""
    return sorted(lags_s)[-1 - len(lags_s) // 10]


def _marker_step(lag_change_s: float) -> Message:
    return Message(
        "marker_clock_step",
        f"The markers' clock has stepped by {-lag_change_s:+,.2f} s against the times at which they arrive, "
        "so later epochs may be shifted by as much. Their program must stamp them with local_clock().",
    )


def _other_clock(subject: str, lag_s: float) -> str:
    side = "behind" if lag_s > 0 else "ahead of"
    return (
        f"{subject} stamped {abs(lag_s):,.1f} s {side} the LSL clock, so probably on another clock. "
        "EEG and markers must both be stamped with local_clock()."
    )
