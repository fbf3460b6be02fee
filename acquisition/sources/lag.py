"""Compares a stream's timestamps with the time at which they arrive, which a recording cannot do later."""

from acquisition.streams.packets import Role

_WINDOW_S = 5.0
_DRIFT_S = 0.1
_EEG_LAG_S = 1.0
_MARKER_LEAD_S, _MARKER_LAG_S = 2.0, 10.0


class LagWatch:
    """Warns once of a stream that is not stamped with LSL's clock."""

    def __init__(self, role: Role) -> None:
        self._role = role
        self._window_end_s: float | None = None
        self._least_s = float("inf")
        self._first_s: float | None = None
        self._strikes = 0
        self._warned = False

    def add(self, now_s: float, stamp_s: float) -> str:
        """Take the newest stamp, on this computer's clock. Returns the warning, when there is one to give."""
        warning = "" if self._warned else self._judge(now_s, now_s - stamp_s)
        self._warned |= bool(warning)
        return warning

    def _judge(self, now_s: float, lag_s: float) -> str:
        if self._role == "markers":
            return "" if -_MARKER_LEAD_S < lag_s < _MARKER_LAG_S else _other_clock("The markers are", lag_s)
        # Delays on the way only ever add, so the least lag of a few seconds is the clock's own.
        self._least_s = min(self._least_s, lag_s)
        self._window_end_s = self._window_end_s or now_s + _WINDOW_S
        if now_s < self._window_end_s:
            return ""
        least_s, self._least_s, self._window_end_s = self._least_s, float("inf"), None
        if self._first_s is None:
            self._first_s = least_s
            return _other_clock("The EEG is", least_s) if abs(least_s) > _EEG_LAG_S else ""
        self._strikes = self._strikes + 1 if abs(least_s - self._first_s) > _DRIFT_S else 0
        if self._strikes < 3:
            return ""
        return (
            f"The EEG's timestamps have drifted {least_s - self._first_s:+.2f} s from the times at which "
            "they arrive, so epochs may be shifted by as much. Its program must stamp samples with "
            "local_clock(), not count them."
        )


def _other_clock(subject: str, lag_s: float) -> str:
    side = "behind" if lag_s > 0 else "ahead of"
    return (
        f"{subject} stamped {abs(lag_s):,.1f} s {side} the LSL clock, so probably on another clock. "
        "EEG and markers must both be stamped with local_clock()."
    )
