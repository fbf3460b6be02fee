"""From an epoch's last sample to the updated average, and CPU use, beside MNE-LSL's EpochsStream."""

import time
from pathlib import Path

import numpy as np
import pylsl

from app.live.request import RunRequest
from app.live.session import Session
from app.settings.layers import load_settings
from benchmarks import sender
from benchmarks.bench import scratch
from processing.results import Results

SECONDS = 40
TURNS = 5
"""The machine's speed changes within minutes, so the two programs take turns."""


def ours(folder: Path) -> tuple[np.ndarray, float]:
    """With the recording, the quality monitor, GW6 and the verdict."""
    session = Session(RunRequest("monitor", (), folder), load_settings())
    time.sleep(3)
    start_s = time.process_time()
    until_s = time.monotonic() + SECONDS
    seen: list[tuple[float, Results]] = []
    results = None
    while time.monotonic() < until_s:
        latest = session.pipeline.wait_for_results(results, 1)
        if latest and latest is not results:
            seen.append((pylsl.local_clock(), latest))
        results = latest
    share = (time.process_time() - start_s) / SECONDS
    session.close()
    return sender.latencies_ms(folder, seen), share


def peer(delay_s: float) -> tuple[np.ndarray, float]:
    """With its causal filter and a running average. `delay_s` is how often it polls; its default is 1 ms."""
    import mne
    from mne_lsl.stream import EpochsStream, StreamLSL

    mne.set_log_level("error")
    stream = StreamLSL(5, name=sender.NAME).connect(delay_s, timeout=10)
    stream.set_channel_types(
        {"STIM": "stim", "Timestamp": "misc", "Counter": "misc"}, on_unit_change="ignore"
    )
    stream.filter(1, 20, picks="eeg")
    epochs = EpochsStream(stream, 4, 1, "STIM", tmin=-1, tmax=2, baseline=None, picks=["eeg", "misc"])
    epochs.connect(delay_s)
    total, count, found = 0, 0, []
    start_s, until_s = time.process_time(), time.monotonic() + SECONDS
    while time.monotonic() < until_s:
        time.sleep(delay_s)
        for epoch in epochs.get_data(epochs.n_new_epochs) if epochs.n_new_epochs else ():
            eeg = epoch[: sender.SENT]  # Its own baseline would also apply to the channel of sending times.
            total, count = total + eeg - eeg[:, 103:129].mean(axis=1, keepdims=True), count + 1
            assert np.isfinite(total / count).all()
            found.append(1e3 * (pylsl.local_clock() - epoch[sender.SENT, -1]))
    share = (time.process_time() - start_s) / SECONDS
    epochs.disconnect()
    stream.disconnect()
    return np.array(found), share


def main() -> None:
    runs: dict[str, list[tuple[np.ndarray, float]]] = {"erpscope": [], "MNE-LSL": []}
    with scratch() as folder, sender.sending(14, 128, 4, 0.5):
        for turn in range(TURNS):
            runs["erpscope"].append(ours(folder / f"run{turn}"))
            runs["MNE-LSL"].append(peer(0.001))
        runs["MNE-LSL polling every 10 ms"] = [peer(0.01)]
    for name, turns in runs.items():
        latencies_ms, shares = zip(*turns, strict=True)
        medians = ", ".join(f"{np.median(each):.1f}" for each in latencies_ms)
        print(
            f"Sample to average, {name}: {sender.spread(np.concatenate(latencies_ms))}; "
            f"CPU {np.mean(shares):.1%} of a core; the turns' medians {medians} ms"
        )


if __name__ == "__main__":
    main()
