"""The analysis as a lab would script it with MNE and pandas: python -m benchmarks.peer_script FIF FOLDER"""

import sys
from itertools import combinations

import mne
import numpy as np
import pandas as pd


def main(path: str, folder: str) -> None:
    mne.set_log_level("error")
    raw = mne.io.read_raw(path, preload=True).filter(1, 20)
    events, _ = mne.events_from_annotations(raw)
    epochs = mne.Epochs(raw, events, tmin=-145 / 128, tmax=272 / 128, baseline=(-0.2, 0), preload=True)
    epochs.drop(np.abs(epochs.get_data()).max(axis=(1, 2)) > 100e-6)
    epochs.average().to_data_frame().to_csv(f"{folder}/erp.csv")
    total = 0
    for epoch in epochs.get_data():
        columns = [pd.Series(row) for row in epoch]
        total += np.array(
            [a.rolling(35, center=True).corr(b).to_numpy()[17:-17] for a, b in combinations(columns, 2)]
        )
    mean = np.asarray(total) / len(epochs)
    times_s = epochs.times[17:-17]
    change = mean - mean[:, (times_s < 0) | (times_s >= 1)].mean(axis=1, keepdims=True)
    pd.DataFrame({"time_s": times_s, "sync1": 100 * np.abs(change).mean(axis=0)}).to_csv(f"{folder}/gw6.csv")


if __name__ == "__main__":
    main(*sys.argv[1:])
