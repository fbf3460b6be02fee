"""Recordings of two conditions in random order, with a known difference."""

import mne
import numpy as np

CHANNELS = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
RATE_HZ = 128
PEAK_S = 0.17
SETTINGS = """
[epoch]
start_s = -0.2
stop_s = 0.6
[gw6]
response_s = [0, 0.5]
[measures]
components = ["Mine"]
[contrasts]
effect = ["face", "house"]
[components.Mine]
window_s = [0.14, 0.2]
polarity = "negative"
channels = ["PO7", "PO8"]
"""


def faces_and_houses(seed, effect_uv=-8, trials=48, channels=CHANNELS, labels=("face", "house"), noise_uv=4):
    """Both evoke a wave at every channel, and the first adds `effect_uv` at PO7 and PO8."""
    random = np.random.default_rng(seed)
    onsets_s = 2 + np.arange(trials)
    is_first = random.permutation(trials) < trials / 2
    times_s = np.arange((trials + 4) * RATE_HZ) / RATE_HZ
    data_uv = noise_uv * random.normal(size=(len(channels), len(times_s)))
    lateral = [name in ("PO7", "PO8") for name in channels]
    for onset_s, first in zip(onsets_s, is_first, strict=True):
        data_uv += 6 * np.exp(-0.5 * ((times_s - onset_s - 0.35) / 0.05) ** 2)
        if first:
            data_uv[lateral] += effect_uv * np.exp(-0.5 * ((times_s - onset_s - PEAK_S) / 0.03) ** 2)
    raw = mne.io.RawArray(data_uv / 1e6, mne.create_info(list(channels), RATE_HZ, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(onsets_s, 0, np.where(is_first, *labels)))


def saved(raw, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.save(path, fmt="double", verbose="error")
    return path


def settings_file(folder, text=SETTINGS):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"
