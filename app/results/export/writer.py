"""One recording into each of the chosen formats."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from acquisition.channels import listing
from acquisition.recording import Recording
from app.errors import UserError
from app.results.analysis import analyze
from app.results.export.bids import BidsWriter
from app.results.export.brainvision import write_brainvision
from app.results.export.continuous import Continuous, make_continuous
from app.results.export.edf import write_edf
from app.results.export.fif import write_epochs, write_evoked, write_raw
from app.results.export.formats import ANALYSED_FORMATS
from app.results.export.progress import AVERAGING, PREPARING, ExportProgress, ShareDone
from app.results.export.tables import write_csv, write_normalized_csv
from app.results.whole_files import DRAFT_SUFFIX
from app.settings.layers import Settings
from erpscope_common.messages import Message, code_of

_ANNOTATED_FORMATS = {"fif", "edf", "bids"}
_ABOUT_GW6 = {"few_channels", "no_quiet_baseline", "epochs_overlap", "gw6_not_computed"}


def export(
    recording: Recording,
    settings: Settings,
    formats: Collection[str],
    stem: Path,
    bids: BidsWriter,
    warnings: list[str],
    run_folder: Path | None = None,
    on_progress: Callable[[float, str], None] = lambda share, text: None,
) -> Iterator[Path]:
    """Write files whose names start with `stem`, and yield each. `warnings` gets what a reader must know.

    `run_folder` is where the run listed its stimulus files. An exception in `on_progress` ends the export,
    and leaves no file half written.
    """
    progress = ExportProgress(formats, on_progress)
    progress.begin(PREPARING)
    warnings += recording.warnings
    as_recorded = set(formats) - ANALYSED_FORMATS
    continuous = None
    if recording.epoch_span_s is None:
        continuous = make_continuous(recording)
        warnings += [*continuous.warnings, *_cautions(continuous, settings, as_recorded)]
        yield from _write_continuous(recording, continuous, settings, as_recorded, stem, warnings, progress)
        if "bids" in formats:
            progress.begin("bids")
            participant = recording.participant or settings.run.participant
            yield from bids.add(continuous, participant, run_folder, warnings)
    elif as_recorded:
        text = f"{stem.name} holds cut-out epochs, so it can be exported only as epochs and evoked."
        if as_recorded == set(formats):
            raise UserError(text)
        warnings.append(Message("not_continuous", text))
    if as_recorded == set(formats):
        return

    results = analyze([recording], settings, progress.begin(AVERAGING))
    if not any(condition.accepted for condition in results.conditions.values()):
        why = "None was accepted; erpscope analyze says why." if results.trials else "It has no markers."
        text = f"{stem.name} has no epochs to export. {why}"
        if not as_recorded or continuous is None:
            raise UserError(text)
        warnings.append(Message("no_epochs_to_export", text))
        return
    warnings += [text for text in results.warnings if code_of(text) not in _ABOUT_GW6]
    if "epochs" in formats:
        yield from _whole(
            stem, lambda draft: write_epochs(results, continuous, draft, progress.begin("epochs"))
        )
    if "evoked" in formats:
        progress.begin("evoked")
        yield from _whole(stem, lambda draft: write_evoked(results, draft))


def _write_continuous(
    recording: Recording,
    continuous: Continuous,
    settings: Settings,
    formats: Collection[str],
    stem: Path,
    warnings: list[str],
    progress: ExportProgress,
) -> Iterator[Path]:
    writers: dict[str, Callable[[ShareDone, Path], list[Path]]] = {
        "fif": lambda _, draft: write_raw(continuous, draft, warnings),
        "edf": lambda _, draft: write_edf(continuous, draft, warnings),
        "brainvision": lambda _, draft: write_brainvision(continuous, draft),
        "csv": lambda done, draft: write_csv(recording, continuous, draft, done),
        "normalized": lambda done, draft: write_normalized_csv(
            recording, continuous, draft, settings.filter, settings.stimulus.duration_s, done
        ),
    }
    for name, write in writers.items():
        if name in formats:
            yield from _whole(stem, partial(write, progress.begin(name)))


def _whole(stem: Path, write: Callable[[Path], list[Path]]) -> list[Path]:
    """Write in a folder of drafts first, so that a full disk leaves no file that looks finished.

    The files name each other, so they cannot be written under other names.
    """
    with TemporaryDirectory(DRAFT_SUFFIX, ".", stem.parent) as drafts:
        written = write(Path(drafts, stem.name))
        for draft in Path(drafts).iterdir():
            draft.replace(stem.with_name(draft.name))
    return [stem.with_name(draft.name) for draft in written]


def _cautions(continuous: Continuous, settings: Settings, formats: set[str]) -> list[Message]:
    found = []
    if settings.epoch.latency_s and formats:
        text = (
            "The continuous files have the markers as recorded. Add epoch.latency_s, "
            f"{settings.epoch.latency_s:g} s, when you cut epochs from them."
        )
        found.append(Message("latency_not_applied", text))
    labels = sorted(
        {mark.label for mark in continuous.events if re.match("bad|edge", mark.label, re.IGNORECASE)}
    )
    if labels and formats & _ANNOTATED_FORMATS:
        text = (
            f"{listing(labels, 8)}: MNE takes a label that starts with bad or edge for a span to skip, and "
            "not for an event. Rename it after loading, with raw.annotations.rename."
        )
        found.append(Message("label_taken_for_bad_span", text))
    return found
