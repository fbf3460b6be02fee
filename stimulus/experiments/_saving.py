"""What a run's folder keeps of its experiment."""

import csv
import hashlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from stimulus.experiments._table import TrialTable
from stimulus.experiments._table_schedule import open_table, table_schedule
from stimulus.experiments.schedule import PlannedTrial, build_schedule
from stimulus.settings import Protocol

_SCHEDULE_COLUMNS = (
    *(
        "stimulus",
        "trial",
        "onset_s",
        "label",
        "code",
        "duration_s",
        "block",
        "row",
        "image",
        "text",
        "sound",
    ),
    *("flash", "correct_key", "response_window_s", "rest_s"),
)


def save_experiment(protocol: Protocol, folder: Path, safe_cell: Callable[[str], str] = str) -> None:
    """Write schedule.csv, and for a table also a copy of it and stimulus_files.csv.

    `safe_cell` keeps a spreadsheet from taking a text of the schedule for a formula.
    """
    if protocol.stimulus.paradigm != "table":
        _write_schedule(build_schedule(protocol), None, folder, safe_cell)
        return
    table = open_table(protocol)
    _write_schedule(table_schedule(protocol, table), table, folder, safe_cell)
    suffix = ".xlsx" if table.path.suffix.lower().startswith(".xls") else ".csv"
    (folder / f"table{suffix}").write_bytes(table.path.read_bytes())
    files = dict.fromkeys(path for row in table.rows for path in (row.image, row.sound) if path)
    rows = [(table.relative(path), _sha256(path), path.stat().st_size, path) for path in files]
    _write(folder / "stimulus_files.csv", ("stim_file", "sha256", "bytes", "path"), rows)


def _write_schedule(
    schedule: Sequence[PlannedTrial], table: TrialTable | None, folder: Path, safe_cell: Callable[[str], str]
) -> None:
    def name(path: str) -> str:
        return table.relative(Path(path)) if table and path else ""

    rows = []
    trial_number = 0
    for number, each in enumerate(schedule, 1):
        if not each.follows:
            trial_number += 1
        timing = (
            number,
            trial_number,
            round(each.onset_s, 6),
            each.label,
            each.code,
            round(each.duration_s, 6),
        )
        content = (name(each.image), each.text or each.letters, name(each.sound) or each.frequency_hz or "")
        answer = (each.details.correct_key, round(each.answer_s, 6) or "")
        rows.append(
            (*timing, each.details.block, each.row or "", *content, int(each.flash), *answer, each.rest_s)
        )
    safe_rows = ([safe_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    _write(folder / "schedule.csv", _SCHEDULE_COLUMNS, safe_rows)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(rows)
