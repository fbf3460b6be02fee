"""Lost packets, by the counter that Emotiv's headsets send with each sample."""

import numpy as np

_CYCLE = 128
_LEAST_BATTERY_CODE = 225


class PacketCounter:
    def __init__(self) -> None:
        self._last_three = np.full(3, np.nan)

    def losses(self, counter: np.ndarray) -> np.ndarray | int:
        """The packets lost before each of the next samples (samples,); a plain 0 if there are none.

        A jump is believed only after two regular steps, so that a column that does not count is ignored.
        """
        values = np.concatenate([self._last_three, counter])
        self._last_three = values[-3:]
        steps = np.diff(values)
        if (steps == 1).all():
            return 0
        wraps = (steps < 0) & (values[1:] <= 1)  # After 127, 128 or 255, by version.
        # The first EPOC sends its battery level in place of 128.
        is_battery = (values[:-1] == _CYCLE - 1) & (values[1:] >= _LEAST_BATTERY_CODE)
        regular = (steps == 1) | wraps | is_battery
        jumped = ~regular[2:] & regular[1:-1] & regular[:-2] & (np.abs(steps[2:]) > 0)
        skipped = (np.nan_to_num(steps[2:], posinf=0, neginf=0) - 1) % _CYCLE
        return np.where(jumped, np.maximum(skipped, 1), 0)
