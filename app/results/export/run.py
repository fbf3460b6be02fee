"""Many recordings into one export folder."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from acquisition.files.finder import RUN_FILE, expand_folders
from app.errors import describe, user_errors
from app.results.analysis import open_recording
from app.results.export.bids import BidsWriter
from app.results.export.writer import export
from app.results.files import new_folder
from app.results.unique_names import short_names
from app.settings.layers import Settings
from erpscope_common.messages import Message, code_of


@dataclass
class ExportOutcome:
    folder: Path | None = None
    """None if no recording could be read."""
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    """A line for each recording that could not be exported. The others were."""
    cancelled: bool = False


class _ExportCancelled(Exception):
    pass


def export_recordings(
    paths: Sequence[Path],
    settings_of: Callable[[Path], Settings],
    formats: Collection[str],
    out: Path | None,
    *,
    task: str = "erp",
    subject: str = "",
    on_progress: Callable[[float, int, str], None] = lambda done, total, text: None,
    cancelled: Callable[[], bool] = lambda: False,
    on_written: Callable[[Path, Path], None] = lambda recording, written: None,
) -> ExportOutcome:
    """Export files, runs' folders and folders of them, into `out` or a new folder inside it.

    `on_progress` is given the recordings that are done, with a fraction for the one in hand, their number,
    and what is being done. Once `cancelled`, the files already written stay, and are whole.
    """
    recordings = expand_folders(paths)
    outcome = ExportOutcome()
    bids = None

    def show(done: int, name: str, share: float, text: str) -> None:
        if cancelled():
            raise _ExportCancelled
        on_progress(done + share, len(recordings), f"{name}: {text}")

    for done, (name, path) in enumerate(zip(short_names(recordings), recordings, strict=True)):
        outcome.cancelled = outcome.cancelled or cancelled()
        if outcome.cancelled:
            return outcome
        on_progress(done, len(recordings), f"Reading {name}")
        warnings: list[str] = []
        try:
            settings = settings_of(path)
            recording = open_recording(path, settings)
            folder = outcome.folder = outcome.folder or new_folder(out, f"export-{name}")
            bids = bids or BidsWriter(folder if set(formats) == {"bids"} else folder / "bids", task, subject)
            run_folder = path.parent if path.name == RUN_FILE else None
            stem = folder / name
            progress = partial(show, done, name)
            for written in export(recording, settings, formats, stem, bids, warnings, run_folder, progress):
                outcome.files.append(written)
                on_written(path, written)
        except _ExportCancelled:
            outcome.cancelled = True
        except user_errors() as error:
            outcome.failures.append(describe(error))
            continue
        prefix = f"{name}: " if len(recordings) > 1 else ""
        outcome.warnings += [Message(code_of(text), prefix + text) for text in warnings]
    if not outcome.cancelled:
        on_progress(len(recordings), len(recordings), "Done")
    return outcome
