"""One recording into each of the chosen formats."""

from collections.abc import Collection, Iterator
from pathlib import Path

from acquisition.channels import find_role, listing
from acquisition.recording import Recording
from app.errors import UserError
from app.results.analysis import analyze
from app.results.export.bids import BidsWriter
from app.results.export.brainvision import write_brainvision
from app.results.export.continuous import make_continuous
from app.results.export.edf import write_edf
from app.results.export.fif import write_epochs, write_evoked, write_raw
from app.results.export.tables import write_csv, write_normalized_csv
from app.settings.layers import Settings


def export(
    recording: Recording,
    settings: Settings,
    formats: Collection[str],
    stem: Path,
    bids: BidsWriter,
    warnings: list[str],
) -> Iterator[Path]:
    """Write files whose names start with `stem`, and yield each. `warnings` gets what a reader must know."""
    continuous = make_continuous(recording)
    warnings += [*recording.warnings, *continuous.warnings]
    names = list(recording.extras)
    markers = find_role(names, [], "marker")
    if others := [name for index, name in enumerate(names) if index not in markers]:
        warnings.append(
            f"{listing(others, 8)}: not EEG, so not exported. To keep any, list it in source.channels."
        )
    if settings.epoch.latency_s and set(formats) - {"epochs", "evoked"}:
        warnings.append(
            "The continuous files have the markers as recorded. Add epoch.latency_s, "
            f"{settings.epoch.latency_s:g} s, "
            "when you cut epochs from them."
        )
    if "fif" in formats:
        yield from write_raw(continuous, stem, warnings)
    if "edf" in formats:
        yield from write_edf(continuous, stem, warnings)
    if "brainvision" in formats:
        yield from write_brainvision(continuous, stem)
    if "bids" in formats:
        yield from bids.add(continuous, recording.participant or settings.run.participant)
    if "csv" in formats:
        yield from write_csv(recording, continuous, stem)
    if "normalized" in formats:
        band_hz, stimulus_s = settings.filter.band_hz, settings.stimulus.duration_s
        yield from write_normalized_csv(recording, continuous, stem, band_hz, stimulus_s)
    if {"epochs", "evoked"} & set(formats):
        results = analyze([recording], settings)
        if not any(condition.accepted for condition in results.conditions.values()):
            why = next(
                (text for text in results.warnings if text.startswith("No epoch")), "It has no markers."
            )
            problem = f"{stem.name} has no epochs to export. {why}"
            if not set(formats) - {"epochs", "evoked"}:
                raise UserError(problem)
            warnings.append(problem)
            return
        warnings += [text for text in results.warnings if "GW6" not in text and "verdict" not in text]
        if "epochs" in formats:
            yield from write_epochs(results, continuous, stem)
        if "evoked" in formats:
            yield from write_evoked(results, stem)
