"""A study: a folder with its settings and its participants' runs. Nothing here uses Qt."""

import dataclasses
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any, Literal, get_args

from acquisition.files.finder import RUN_FILE
from app.errors import UserError
from app.live.carried_settings import HEADSET_KEYS
from app.live.changes import keys_of, only
from app.live.participants import FIRST_ID, next_id, participant_of, recorded_ids, run_folders
from app.live.request import RunRequest
from app.results.files import new_folder
from app.results.folders import recordings_of_study
from app.results.safe_text import safe_name
from app.results.whole_files import whole_file
from app.settings.layers import Layer, Settings, resolve
from app.settings.presets import Preset, copy_preset
from app.settings.sources import file_layer, last_saved
from app.settings.writing import render
from processing.settings import RUN_ONLY_KEYS, AnalysisSettings

STUDY_FILE = "study.json"
SETTINGS_FILE = "study.toml"
FORMAT_VERSION = 1
StudyKind = Literal["run", "monitor", "files"]
"""Whether erpscope presents the stimuli, another program does, or the recordings exist already."""

_SHARED_SECTIONS = (
    *(field.name for field in dataclasses.fields(AnalysisSettings)),
    "report",
    "figures",
    "group",
)
_OWN_KEYS = (*RUN_ONLY_KEYS, *HEADSET_KEYS)
_MAX_FILE_BYTES = 20_000_000


@dataclass(frozen=True)
class StudyRun:
    """One recording of a study."""

    key: str
    """Its name among the study's recordings, which stays the same when the study is moved."""
    path: Path
    participant: str
    results_folder: Path | None = None
    """That of the results that were last saved."""
    summary: dict[str, Any] = dataclasses.field(default_factory=dict)
    """Empty where there are no results, or they cannot be read."""


@dataclass(frozen=True)
class Study:
    folder: Path
    kind: StudyKind
    settings: Settings
    recordings: str = ""
    """For the kind "files": the folder that holds them."""
    left_out: tuple[str, ...] = ()
    """The keys of the runs that are in no group analysis and no export."""

    @classmethod
    def open(cls, folder: Path) -> "Study":
        folder = folder.absolute()
        path = folder / STUDY_FILE
        if not path.is_file():
            raise UserError(f"{folder} is not a study: it has no {STUDY_FILE}")
        stored = _read_json(path)
        version = stored.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise UserError(f"{path} has format_version {version}, which needs a newer erpscope")
        kind: Any = stored.get("kind")
        left_out = stored.get("left_out", [])
        if kind not in get_args(StudyKind) or not isinstance(left_out, list):
            raise UserError(
                f"{path} is damaged. Delete it, and set the study up again from its {SETTINGS_FILE}"
            )
        # As a plain layer: in a study, a value that equals the default was chosen too.
        settings = resolve([dict(file_layer(folder / SETTINGS_FILE))], draw_seed=False)
        return cls(folder, kind, settings, str(stored.get("recordings", "")), tuple(map(str, left_out)))

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def runs_folder(self) -> Path:
        return self.folder / (self.recordings if self.kind == "files" else "runs")

    def save(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.kind != "files":
            keep_for_many(self.runs_folder, "Each run of this study has a folder here.")
        with whole_file(self.folder / SETTINGS_FILE) as draft:
            draft.write_text(render(self.settings, self.folder), encoding="utf-8")
        self.save_choices()

    def save_choices(self) -> None:
        """All but the settings, whose file may have been edited meanwhile."""
        stored = {
            "format_version": FORMAT_VERSION,
            "kind": self.kind,
            "recordings": self.recordings,
            "left_out": self.left_out,
        }
        with whole_file(self.folder / STUDY_FILE) as draft:
            draft.write_text(json.dumps(stored, indent=1), encoding="utf-8")

    def with_own_copy_of(self, preset: Preset) -> "Study":
        """A preset's table and pictures are copied into the study, so that no update changes them."""
        table = Path(self.settings.stimulus.table)
        if not self.settings.stimulus.table or not table.is_relative_to(preset.folder):
            return self
        target = self.folder / preset.name
        if target.exists():
            target = self.folder / f"{preset.name}_{time.strftime('%Y-%m-%d_%H%M%S')}"
        copy_preset(preset, target).unlink()  # Its settings are in the study's own file.
        layer = {"stimulus": {"table": str(target / table.relative_to(preset.folder))}}
        return replace(self, settings=self.settings.changed(layer))

    def changed(self, layers: Sequence[Layer]) -> "Study":
        settings = self.settings
        for layer in layers:
            settings = settings.changed(layer)
        return replace(self, settings=settings)

    def runs(self) -> list[StudyRun]:
        if self.kind == "files":
            paths = recordings_of_study(self.runs_folder)
        else:
            paths = [folder / RUN_FILE for folder in run_folders(self.runs_folder)]
        return [self._run(path) for path in paths]

    def next_participant(self) -> str:
        used = recorded_ids(self.runs_folder)
        return next_id(used[-1], used) if used else FIRST_ID

    def request(self, participant: str) -> RunRequest:
        assert self.kind != "files"
        keep_for_many(self.runs_folder, "Each run of this study has a folder here.")
        layers = self.settings.as_layer(), {"run": {"participant": participant}}
        return RunRequest(self.kind, layers, self.runs_folder, in_study=True, has_window=True)

    @contextmanager
    def output_folder(self, name: str) -> Iterator[Path]:
        """A new folder inside the study, which goes again if nothing is written to it."""
        folder = new_folder(self.folder, name)
        try:
            yield folder
        finally:
            with suppress(OSError):
                folder.rmdir()

    def folder_for_review(self, run: StudyRun) -> Path:
        """Where results are saved after a review. `settings_of` finds the rejected trials there."""
        if self.kind != "files":
            return run.path.parent
        return self.folder / "reviews" / safe_name(run.key)

    def settings_of(self, path: Path) -> Settings:
        """How the study analyses one of its recordings.

        Everybody gets the study's analysis. What belongs to one sitting stays as that run last saved it:
        how its streams are read, the electrodes and trials left out, and its latency, unless it had none.
        """
        run = StudyRun(self._key(path), path, "")
        saved = last_saved(self.folder_for_review(run), "settings.toml")
        if saved is None and path.name == RUN_FILE:
            saved = last_saved(path.parent, "settings.toml")
        if saved is None:
            return self.settings
        own = resolve([file_layer(saved)])
        own_keys = [*_OWN_KEYS, "epoch.latency_s"] if own.epoch.latency_s else _OWN_KEYS
        own_values = only(own.as_layer(), own_keys)
        shared = self.settings.changed(own_values)
        if self.settings.rejection.leave_out:
            names = dict.fromkeys([*self.settings.rejection.leave_out, *own.rejection.leave_out])
            shared = shared.changed({"rejection": {"leave_out": tuple(names)}})
        if path.name != RUN_FILE:  # It has no sitting of ours, so the study says how it is read.
            return shared.changed({"epoch": {"latency_s": self.settings.epoch.latency_s}})
        labels = {"markers": {"field": self.settings.markers.field}}
        return replace(own.changed(labels), **{name: getattr(shared, name) for name in _SHARED_SECTIONS})

    def _key(self, path: Path) -> str:
        return (path.parent if path.name == RUN_FILE else path).relative_to(self.runs_folder).as_posix()

    def _run(self, path: Path) -> StudyRun:
        key = self._key(path)
        participant = participant_of(path.parent) if path.name == RUN_FILE else ""
        run = StudyRun(key, path, participant or (key if self.kind == "files" else ""))
        summary = last_saved(self.folder_for_review(run), "summary.json")
        return replace(run, results_folder=summary.parent, summary=_read_json(summary)) if summary else run


def pools(runs: Sequence[StudyRun]) -> bool:
    """Whether runs with one id are joined, so that nobody counts twice. It needs an id for every run."""
    ids = [run.participant for run in runs]
    return all(ids) and len(set(ids)) < len(ids)


def check_name(name: str) -> None:
    """A study's name is its folder's, which every system must accept."""
    if not name:
        raise UserError("give the study a name")
    if refused := sorted({each for each in name if each in '<>:"/\\|?*' or not each.isprintable()}):
        raise UserError(f"a folder's name cannot hold {' '.join(refused)} so the study needs another")
    if name.endswith(".") or PureWindowsPath(name).is_reserved():
        raise UserError(f"Windows allows no folder called {name}; choose another name")


def check_new_folder(folder: Path) -> None:
    if (folder / STUDY_FILE).exists():
        raise UserError(f"there is a study in {folder} already; choose another name, or open that one")
    if folder.is_file():
        raise UserError(f"{folder} is a file; choose another name")


def check_recordings(study: Study) -> None:
    if not (study.recordings and study.runs_folder.is_dir()):
        raise UserError("choose the folder that holds the recordings")
    if study.folder.is_relative_to(study.runs_folder):
        raise UserError("the study must lie outside the folder of recordings, or its exports would count too")
    if not study.runs():
        raise UserError(f"there is no recording in {study.runs_folder}")


def keep_for_many(folder: Path, purpose: str) -> Path:
    """An empty output folder would itself become the first run's, so this one is never left empty."""
    folder.mkdir(parents=True, exist_ok=True)
    if not any(folder.iterdir()):
        (folder / "README.txt").write_text(purpose + "\n", encoding="utf-8")
    return folder


def changed_keys(layers: Sequence[Layer]) -> list[str]:
    return list(dict.fromkeys(name for layer in layers for name in keys_of(layer)))


def _read_json(path: Path) -> dict[str, Any]:
    """Empty where the file holds no JSON object."""
    try:
        with path.open("rb") as file:
            content = json.loads(file.read(_MAX_FILE_BYTES))
    except (OSError, ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
