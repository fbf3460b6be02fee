"""The largest input that is accepted. Each limit lies well above real use."""

from acquisition.errors import AcquisitionError, _SamplesDoNotFit
from erpscope_common.memory import ALWAYS_FITS_BYTES, is_free

MAX_CHANNELS = 512
MIN_RATE_HZ = 10
MAX_RATE_HZ = 50_000
MAX_HOURS = 48
MAX_VALUES = 1_000_000_000
"""Channels times samples: 8 GB in memory."""
MAX_EVENTS = 1_000_000
MAX_COLUMNS = 4096
"""Of a table, EEG or not."""
MAX_TEXT_BYTES = 2_000_000_000

_ANALYSIS_BYTES = 500_000_000
"""What the libraries, the averages and the report need beside the samples, before the epochs are known."""


def check_size(channels: int, rate_hz: float, samples: int) -> None:
    """Refuse a source past a limit. Call it before the samples are read; a live stream has 0 of them."""
    if channels > MAX_CHANNELS:
        raise AcquisitionError(
            f"{channels} EEG channels are more than the limit of {MAX_CHANNELS}; choose in source.channels"
        )
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise AcquisitionError(
            f"a sampling rate of {rate_hz:g} Hz is outside the limits of {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz; "
            "if that rate is wrong, set source.rate_hz"
        )
    hours = samples / rate_hz / 3600
    if hours > MAX_HOURS:
        raise AcquisitionError(
            f"{hours:.1f} hours are more than the limit of {MAX_HOURS}; split the recording"
        )
    if channels * samples > MAX_VALUES:
        raise AcquisitionError(
            f"{channels} channels of {samples:,} samples are more than the limit of {MAX_VALUES:,} values; "
            "choose channels in source.channels, or split the recording"
        )


def _check_memory(size_bytes: int) -> None:
    """Refuse, before they are read, samples that would leave no memory to analyse them in."""
    if size_bytes <= ALWAYS_FITS_BYTES:
        return
    needed = size_bytes + _ANALYSIS_BYTES
    if not is_free(needed):
        raise _SamplesDoNotFit(
            f"it needs about {needed / 1e9:.1f} GB of memory, which is more than is free; "
            "close other programs, choose channels in source.channels, or split the recording"
        )
