"""How soon the operator is told that the EEG has stopped, and that the marker stream has gone."""

import random
import time
from collections.abc import Callable

from app.live.request import RunRequest
from app.live.session import Session
from app.settings.layers import load_settings
from benchmarks import sender
from benchmarks.bench import scratch

REPEATS = 10


def seconds_until(condition: Callable[[], object]) -> float:
    start_s = time.monotonic()
    while not condition():
        if time.monotonic() - start_s > 60:
            raise SystemExit("The operator was not told within a minute.")
        time.sleep(0.01)
    return time.monotonic() - start_s


def main() -> None:
    import pylsl

    eeg_s = []
    markers_s = []
    with scratch() as folder:
        session = Session(RunRequest("monitor", (), folder), load_settings())
        try:
            for _ in range(REPEATS):
                markers = pylsl.StreamOutlet(
                    pylsl.StreamInfo("stimuli", "Markers", 1, 0, "string", "stimuli")
                )
                with sender.sending(14, 128, 4, 5):
                    seconds_until(lambda: session.inputs.flowing and "markers" in session.inputs.connected)
                    seconds_until(lambda: not session.state.alarms)
                    time.sleep(2 + random.random())
                    del markers
                    markers_s.append(seconds_until(lambda: "markers" not in session.inputs.connected))
                eeg_s.append(seconds_until(lambda: session.state.alarms))
        finally:
            session.close()
    print(
        f"Longest of {REPEATS}: {max(eeg_s):.2f} s to the alarm for the EEG, "
        f"{max(markers_s):.2f} s to the log's line for a marker stream that has ended"
    )


if __name__ == "__main__":
    main()
