"""The rows of a trial table, read and checked, and joined into trials."""

import os
import re
import unicodedata
from dataclasses import dataclass, replace
from difflib import SequenceMatcher, get_close_matches
from pathlib import Path

from erpscope_common.messages import Message
from erpscope_common.trial_log import ANSWER_PREFIX
from stimulus._experiment_settings import MAX_SIZE_DEG, red_green_blue
from stimulus._keys import KEY_CHOICES, NO_KEY, RESPONSE_KEYS, key_name
from stimulus.errors import StimulusError
from stimulus.experiments._table_file import column_key, read_cells
from stimulus.experiments._table_paths import PICTURE_SUFFIXES, SOUND_SUFFIXES, FileFinder
from stimulus.experiments._trial import PRACTICE
from stimulus.settings import MAX_DURATION_S, MAX_TRIALS

_CONTENT = ("image", "text", "sound", "flash")
COLUMNS = (
    *("label", "code", *_CONTENT, "duration_s", "repeats", "correct", "block", "trial", "delay_s"),
    *("size_deg", "x_deg", "y_deg", "text_color"),
)
# Names that are surely meant for one of ours. Carrying them along would run another experiment than planned.
_MISNAMED = {
    **dict.fromkeys(("duration", "duration_ms"), "duration_s"),
    **dict.fromkeys(("delay", "delay_ms"), "delay_s"),
    "corrans": "correct",
    "text_colour": "text_color",
}
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_YES = ("1", "1.0", "x", "y", "yes", "true", "on", "ja", "wahr", "oui", "vrai", "si", "sí", "verdadero")
_NO = ("", "0", "0.0", "n", "no", "false", "off", "nein", "falsch", "non", "faux", "falso")
_PRACTICE_BLOCK = re.compile(r"practi[cs]e\b|practi[cs]e[_\d]", re.IGNORECASE)
_MAX_TEXT = 2000


@dataclass(frozen=True)
class TableRow:
    """One stimulus. A number that is None was left to the settings."""

    number: int
    label: str
    code: int | None
    image: Path | None
    text: str
    sound: Path | None
    pitch_hz: float | None
    flash: bool
    duration_s: float | None
    repeats: int | None
    correct: str
    block: str
    trial: str
    delay_s: float | None
    size_deg: float | None
    x_deg: float
    y_deg: float
    text_color: str
    own_cells: tuple[tuple[str, str], ...]

    @property
    def practice(self) -> bool:
        return bool(_PRACTICE_BLOCK.match(self.block))


@dataclass(frozen=True)
class TableTrial:
    rows: tuple[TableRow, ...]
    repeats: int


@dataclass(frozen=True)
class TrialTable:
    path: Path
    trials: tuple[TableTrial, ...]
    used_columns: tuple[str, ...]
    own_columns: tuple[str, ...]
    warnings: tuple[Message, ...]

    @property
    def rows(self) -> list[TableRow]:
        return [row for trial in self.trials for row in trial.rows]

    def relative(self, file: Path) -> str:
        """A file's name in logs and results, which is the same on every system."""
        try:
            name = os.path.relpath(file, self.path.parent)
        except ValueError:  # It is on another drive.
            name = str(file)
        return unicodedata.normalize("NFC", Path(name).as_posix())

    def error(self, row: TableRow, problem: str) -> StimulusError:
        return StimulusError(f"{self.path.name}, row {row.number}: {problem}")


def read_table(path: Path) -> TrialTable:
    """Raises a StimulusError that names the row of the first mistake."""
    try:
        cells = read_cells(path)
        keys = [column_key(name) for name in cells.header]
        own = tuple(name for name, key in zip(cells.header, keys, strict=True) if key not in COLUMNS)
        _check_columns(own, keys)
        if not cells.rows:
            raise StimulusError("it has no rows below its header")
    except StimulusError as error:
        raise StimulusError(f"The table {path} cannot be used: {error}.") from None

    finder = FileFinder(path.parent)
    groups: dict[object, list[list[TableRow]]] = {}
    try:
        for number, row in cells.rows:
            known = dict.fromkeys(COLUMNS, "") | dict(zip(keys, row, strict=True))
            own_cells = tuple((name, known[column_key(name)]) for name in own)
            choices = _RowReader(number, known, finder).read(own_cells)
            group = (known["block"], known["trial"]) if known["trial"] else number
            groups.setdefault(group, []).append(choices)
        trials = [trial for rows in groups.values() for trial in _trials(rows)]
    except _RowError as error:
        raise StimulusError(f"{path.name}, row {error.number}: {error}") from None
    used = tuple(key for key in keys if key in COLUMNS)
    return TrialTable(path, tuple(trials), used, own, cells.warnings)


class _RowError(Exception):
    def __init__(self, number: int, problem: str) -> None:
        super().__init__(problem if problem.endswith("?") else f"{problem}.")
        self.number = number


def _check_columns(own: tuple[str, ...], keys: list[str]) -> None:
    absent = [column for column in COLUMNS if column not in keys]
    for name in own:
        key = column_key(name)
        meant = _MISNAMED.get(key) or next((column for column in absent if _is_slip(key, column)), "")
        if meant in absent:
            unit = " (in seconds)" if meant.endswith("_s") else ""
            raise StimulusError(
                f'it has the unknown column "{name}". Did you mean "{meant}"{unit}? If the column is your '
                "own, give it a name that is less like that"
            )
    if not set(_CONTENT) & set(keys):
        hints = [(name, near) for name in own for near in get_close_matches(column_key(name), _CONTENT, 1)]
        hint = f'. Is "{hints[0][0]}" meant to be "{hints[0][1]}"' if hints else ""
        others = f" (unknown columns: {', '.join(own)})" if own else ""
        raise StimulusError(f"it needs a column image, text, sound or flash{others}{hint}")


def _is_slip(key: str, column: str) -> bool:
    """Whether `key` is `column` with a letter missing or added, or with its letters mixed up."""
    if key[:1] != column[:1] or key[-1].isdigit():
        return False
    shared = sum(block.size for block in SequenceMatcher(None, key, column).get_matching_blocks())
    return sorted(key) == sorted(column) or len(key) + len(column) - 2 * shared == 1


class _RowReader:
    def __init__(self, number: int, cells: dict[str, str], finder: FileFinder) -> None:
        self._number, self._cells, self._finder = number, cells, finder

    def read(self, own_cells: tuple[tuple[str, str], ...]) -> list[TableRow]:
        """One row for each file that it names."""
        cells = self._cells
        is_pitch = _NUMBER.fullmatch(cells["sound"].lower().removesuffix("hz").strip())
        row = TableRow(
            number=self._number,
            label=self._label(),
            code=self._whole_number("code", 1, 255),
            image=None,
            text=cells["text"],
            sound=None,
            pitch_hz=self._number_in("sound", 20, 20_000, "Hz") if is_pitch else None,
            flash=self._flash(),
            duration_s=self._number_in("duration_s", 0.01, MAX_DURATION_S, "s"),
            repeats=self._whole_number("repeats", 0, MAX_TRIALS),
            correct=self._correct(),
            block=cells["block"],
            trial=cells["trial"],
            delay_s=self._number_in("delay_s", 0, MAX_DURATION_S, "s"),
            size_deg=self._number_in("size_deg", 0.1, MAX_SIZE_DEG, "°"),
            x_deg=self._number_in("x_deg", -60, 60, "°") or 0,
            y_deg=self._number_in("y_deg", -60, 60, "°") or 0,
            text_color=cells["text_color"],
            own_cells=own_cells,
        )
        if row.text_color and red_green_blue(row.text_color) is None:
            raise self._error("text_color", 'is no colour; write a name such as "red", or "#ff0000"')
        if len(row.text) > _MAX_TEXT:
            raise _RowError(
                self._number, f"its text has more than {_MAX_TEXT} letters; is a quote not closed?"
            )
        if not (cells["image"] or row.text or cells["sound"] or row.flash):
            raise _RowError(self._number, "it presents nothing; give it an image, a text, a sound or a flash")
        images = self._files("image", PICTURE_SUFFIXES)
        sounds = [None] if is_pitch else self._files("sound", SOUND_SUFFIXES)
        pairs = _paired([images, sounds], self._number)
        return [replace(row, image=image, sound=sound) for image, sound in pairs]

    def _error(self, column: str, problem: str) -> _RowError:
        return _RowError(self._number, f'{column} "{self._cells[column]}" {problem}')

    def _label(self) -> str:
        label = unicodedata.normalize("NFC", " ".join(self._cells["label"].split()))
        if not label:
            raise _RowError(self._number, "it has no label")
        if label.startswith((PRACTICE, ANSWER_PREFIX)):
            raise self._error("label", "begins like the markers of practice and of answers; choose another")
        return label

    def _flash(self) -> bool:
        word = self._cells["flash"].casefold()
        if word not in _YES + _NO:
            raise self._error("flash", 'must be "yes", "no" or empty')
        return word in _YES

    def _correct(self) -> str:
        key = key_name(self._cells["correct"])
        # A column of digits with empty cells comes back from pandas as 1.0 and 2.0.
        key = re.sub(r"^(\d)[.,]0+$", r"\1", key)
        if key not in ("", NO_KEY, *RESPONSE_KEYS):
            raise self._error("correct", f'is no key; write "{NO_KEY}", {KEY_CHOICES}')
        return key

    def _number_in(self, column: str, low: float, high: float, unit: str = "") -> float | None:
        text = self._cells[column].replace("−", "-").lower()
        if not text:
            return None
        scale = 1.0
        if unit == "s" and text.endswith("ms"):
            text = text.removesuffix("ms")
            scale = 0.001
        text = text.removesuffix(unit.lower()).strip()
        if not _NUMBER.fullmatch(text):
            raise self._error(column, "is no number")
        if high >= 1000 and _THOUSANDS.fullmatch(text):
            raise self._error(column, "can be read in two ways; write it with no separator")
        number = float(text.replace(",", ".")) * scale
        if not low <= number <= high:
            in_ms = unit == "s" and low <= number / 1000 <= high
            hint = f"; for {number:g} ms write {number / 1000:g}" if in_ms else ""
            raise self._error(column, f"must be from {low:g} to {high:g} {unit}".rstrip() + hint)
        return number

    def _whole_number(self, column: str, low: int, high: int) -> int | None:
        number = self._number_in(column, low, high)
        if number is not None and not number.is_integer():
            raise self._error(column, "must be a whole number")
        return None if number is None else int(number)

    def _files(self, column: str, suffixes: tuple[str, ...]) -> list[Path | None]:
        if not self._cells[column]:
            return [None]
        try:
            return [*self._finder.find(self._cells[column], suffixes)]
        except ValueError as error:
            raise self._error(column, str(error)) from None
        except OSError as error:
            raise self._error(column, f"cannot be read ({error.strerror})") from None


def _paired(lists: list[list], number: int) -> list[tuple]:
    """The first of each list, the second of each, and so on. A list of one goes with all."""
    counts = {len(each) for each in lists} - {1}
    if len(counts) > 1:
        sizes = " and ".join(map(str, sorted(counts)))
        raise _RowError(
            number, f"its trial's folders or wildcards give {sizes} files, which cannot be paired"
        )
    count = max(counts, default=1)
    return list(zip(*(each if len(each) == count else each * count for each in lists), strict=True))


def _trials(choices: list[list[TableRow]]) -> list[TableTrial]:
    """The trials of the rows that share a `trial`: one, or one for each file of a folder."""
    rows = [each[0] for each in choices]
    if rows[0].delay_s:
        raise _RowError(rows[0].number, "it has a delay_s, but no row before it has the same block and trial")
    repeats = {row.repeats for row in rows if row.repeats is not None}
    if len(repeats) > 1:
        raise _RowError(rows[-1].number, f'the rows of trial "{rows[0].trial}" disagree about repeats')
    count = repeats.pop() if repeats else 1
    return [TableTrial(each, count) for each in _paired(choices, rows[0].number) if count]
