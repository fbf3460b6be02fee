"""Small experiments on disk."""

import numpy as np
import soundfile
from PIL import Image

from stimulus.settings import ExperimentSettings, LedSettings, Protocol, StimulusSettings, WordSettings

RED, BLUE = (255, 0, 0), (0, 0, 255)


def table_protocol(
    folder, text, *, stimulus=None, words=None, led=None, seed=0, participant="", **experiment
):
    """`text` becomes trials.csv in `folder`."""
    path = folder / "trials.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    defaults = {"paradigm": "table", "table": str(path), "trials": 0, "isi_s": (2, 2), "duration_s": 0.2}
    return Protocol(
        StimulusSettings(**defaults | {"lead_in_s": 0.3} | (stimulus or {})),
        led=LedSettings(**led or {}),
        seed=seed,
        experiment=ExperimentSettings(**experiment),
        words=WordSettings(**words or {}),
        participant=participant,
    )


def write_picture(path, size=(40, 30)):
    """Blue, with a red upper left quarter."""
    path.parent.mkdir(parents=True, exist_ok=True)
    picture = Image.new("RGB", size, BLUE)
    picture.paste(RED, (0, 0, size[0] // 2, size[1] // 2))
    picture.save(path)


def write_sound(path, frequency_hz=700, length_s=0.1, rate_hz=22_050, amplitudes=(0.5,), **options):
    """A sine, with a channel for each amplitude."""
    path.parent.mkdir(parents=True, exist_ok=True)
    wave = np.sin(2 * np.pi * frequency_hz * np.arange(round(length_s * rate_hz)) / rate_hz)
    soundfile.write(path, np.outer(wave, amplitudes), rate_hz, **options)
