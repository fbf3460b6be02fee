"""Sound files as samples at the speaker's rate."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from stimulus.errors import StimulusError


def sound_length_s(path: Path) -> float:
    """From the header alone."""
    with _open(path) as file:
        return float(file.frames / file.samplerate)


def load_sound(
    path: Path, length_s: float, ramp_s: float, volume: float, rate_hz: float
) -> NDArray[np.float32]:
    """(samples, 1 or 2 channels). A sound that is cut short at `length_s` fades out over `ramp_s`."""
    with _open(path) as file:
        wanted = round(length_s * file.samplerate)
        is_cut = wanted < file.frames
        ratio = Fraction(round(rate_hz), file.samplerate)
        try:
            samples = file.read(wanted, dtype="float32", always_2d=True)
        except soundfile.SoundFileError as error:
            raise _unreadable(path, error) from None
    if not len(samples) or not np.isfinite(samples).all():
        raise StimulusError(f"the sound {path.name} is damaged: save it again as WAV.")
    if ratio != 1:
        from scipy.signal import resample_poly

        # It has no delay, so the sound's first sample stays on the marker.
        samples = resample_poly(samples, ratio.numerator, ratio.denominator, axis=0)
    samples = (volume * samples).astype(np.float32)
    count = min(round(ramp_s * rate_hz), len(samples))
    if is_cut and count:
        samples[-count:] *= (1 + np.cos(np.linspace(0, np.pi, count)))[:, None] / 2
    peak = float(np.abs(samples).max())
    if peak > 1:
        raise StimulusError(
            f"the sound {path.name} would clip, at {peak:.3g} times full scale: "
            f"lower stimulus.volume to {np.floor(100 * volume / peak) / 100:g} or less."
        )
    return samples


def _open(path: Path) -> soundfile.SoundFile:
    try:
        file = soundfile.SoundFile(path)
    except (soundfile.SoundFileError, OSError, TypeError) as error:  # TypeError is for a name ending in .raw.
        raise _unreadable(path, error) from None
    if file.channels > 2 or not file.frames:
        file.close()
        problem = f"has {file.channels} channels: save it as mono or stereo" if file.frames else "is empty"
        raise StimulusError(f"the sound {path.name} {problem}.")
    return file


def _unreadable(path: Path, error: Exception) -> StimulusError:
    cause = str(getattr(error, "error_string", error)).rstrip(".")
    return StimulusError(f"the sound {path.name} cannot be read ({cause}): save it as WAV or FLAC.")
