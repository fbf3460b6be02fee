"""The largest input that is accepted. Each limit lies well above real use."""

from acquisition.errors import AcquisitionError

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
