"""A BIDS data set, through MNE-BIDS. It holds no participant's name, no note and no date of the source."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import mne_bids

from app.results.export.bids_events import add_trial_columns, tsv_cell
from app.results.export.continuous import Continuous
from app.results.export.fif import to_raw


class BidsWriter:
    """Adds recordings to a new data set: numbers for participants, and a run for each of their recordings."""

    def __init__(self, root: Path, task: str, subject: str = "") -> None:
        self._root = root
        self._task = task
        self._subject = subject
        self._numbers: dict[object, str] = {}
        self._runs: Counter[str] = Counter()

    def add(
        self, continuous: Continuous, participant: str, run_folder: Path | None, warnings: list[str]
    ) -> list[Path]:
        """Write one recording. One with no participant id is taken to be of a new participant.

        `run_folder` is where the run listed its stimulus files.
        """
        number = f"{len(self._numbers) + 1:02}"
        subject = self._subject or self._numbers.setdefault(participant or object(), number)
        self._runs[subject] += 1
        raw = to_raw(
            replace(
                continuous,
                channels=tuple(map(tsv_cell, continuous.channels)),
                bad_channels=tuple(map(tsv_cell, continuous.bad_channels)),
                events=tuple(mark._replace(label=tsv_cell(mark.label)) for mark in continuous.events),
            )
        )
        labels = sorted(set(raw.annotations.description))
        path = mne_bids.write_raw_bids(
            raw,
            mne_bids.BIDSPath(
                subject, task=self._task, run=self._runs[subject], root=self._root, datatype="eeg"
            ),
            event_id={label: code for code, label in enumerate(labels, start=1)} or None,
            format="BrainVision",
            allow_preload=True,
            verbose="error",
        )
        events = path.copy().update(suffix="events", extension=".tsv").fpath
        add_trial_columns(Path(events), continuous, self._root, run_folder, warnings)
        mne_bids.make_dataset_description(path=self._root, name=self._task, overwrite=True, verbose="error")
        return [Path(path.fpath)]
