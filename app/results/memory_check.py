"""Refuses an analysis that would run out of memory, which can hang a library or end the process at once."""

from collections.abc import Sequence
from dataclasses import replace

from acquisition.recording import Recording
from app.errors import AnalysisDoesNotFit
from app.settings.layers import Settings
from erpscope_common.memory import ALWAYS_FITS_BYTES, address_limit_bytes, container_limit_bytes, is_free
from processing._memory_need import MemoryNeed, count_conditions, memory_need
from processing.epochs import EpochPlan


def check_memory(recordings: Sequence[Recording], settings: Settings, *, copied: bool = False) -> None:
    """`recordings` are alike, and in memory already. `copied` says that the processor will copy them."""
    first = recordings[0]
    plan = EpochPlan(
        first.channels, first.rate_hz, settings.analysis(), settings.rejection.leave_out, first.eog_channels
    )
    markers = (event for recording in recordings for event in recording.events)
    conditions = count_conditions(markers, settings.conditions)
    samples_bytes = sum(_samples_bytes(recording) for recording in recordings)
    need = memory_need(plan, conditions)
    if copied:
        need = replace(need, epoch_bytes=need.epoch_bytes + samples_bytes)
    if shortage := _shortage(samples_bytes, need):
        remedies = "choose channels in source.channels, or shorten the epoch or the recording"
        if conditions > 2:
            remedies = f"choose among its {conditions} conditions with --event, {remedies}"
        raise AnalysisDoesNotFit(f"the analysis needs about {shortage}, {remedies}")


def _samples_bytes(recording: Recording) -> int:
    return recording.data_uv.nbytes + sum(values.nbytes for values in recording.extras.values())


def _shortage(samples_bytes: int, need: MemoryNeed) -> str:
    """What is needed, what is in the way, and how to get more. Empty if there is enough."""
    if samples_bytes + need.epoch_bytes <= ALWAYS_FITS_BYTES and not need.is_compiled:
        return ""
    used_bytes = samples_bytes + need.library_bytes + need.epoch_bytes
    for whole_bytes, limit_bytes, owner in (
        (used_bytes + need.reserved_bytes, address_limit_bytes(), "ulimit -v"),
        (used_bytes, container_limit_bytes(), "the container"),
    ):
        if whole_bytes > limit_bytes:
            allowed = f"{owner} allows {limit_bytes / 1e9:.2f} GB"
            return f"{whole_bytes / 1e9:.2f} GB of memory, and {allowed}; raise that limit"
    # The libraries are left out here, since an earlier analysis may have loaded them.
    if not is_free(need.epoch_bytes):
        needed = f"{need.epoch_bytes / 1e9:.1f} GB of memory beside the samples"
        return f"{needed}, which is more than is free; close other programs"
    return ""
