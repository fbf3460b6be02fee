"""From a table's trials to timed stimuli."""

import random
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from erpscope_common.trial_log import TrialDetails
from stimulus.errors import StimulusError
from stimulus.experiments._key_mapping import key_mapping
from stimulus.experiments._order import Rows, draw_blocks, is_rare
from stimulus.experiments._table import TableRow, TrialTable, read_table
from stimulus.experiments._trial import PRACTICE, PlannedTrial
from stimulus.settings import MAX_DURATION_S, Protocol

# An answer's marker must come before the next stimulus's, which a flip can bring half a frame forward.
_ANSWER_MARGIN_S = 0.02
_MAX_CODE = 255


def open_table(protocol: Protocol) -> TrialTable:
    if not protocol.stimulus.table:
        raise StimulusError('The paradigm "table" needs a CSV or XLSX file of trials in stimulus.table.')
    return read_table(Path(protocol.stimulus.table).absolute())


def table_schedule(protocol: Protocol, table: TrialTable) -> tuple[PlannedTrial, ...]:
    rng = random.Random(protocol.seed)
    experiment = protocol.experiment
    planner = _TrialPlanner(protocol, table)
    blocks = draw_blocks(table, protocol, rng)
    schedule: list[PlannedTrial] = []
    onset_s = float(protocol.stimulus.lead_in_s)
    for block in blocks:
        for count, rows in enumerate(block, 1):
            stimuli = planner.plan(rows)
            ends_block = count == len(block)
            rest_is_due = experiment.rest_every and count % experiment.rest_every == 0
            rests = block is not blocks[-1] if ends_block else rest_is_due
            rest_s = experiment.rest_s if rests else 0
            schedule += [replace(each, onset_s=onset_s + each.onset_s) for each in stimuli]
            schedule[-1] = replace(schedule[-1], rest_s=rest_s)
            onset_s += planner.interval_from_s(stimuli) + rng.uniform(*protocol.stimulus.isi_s) + rest_s
    return tuple(_with_answers_cut_short(schedule))


def _with_answers_cut_short(schedule: list[PlannedTrial]) -> list[PlannedTrial]:
    """A response window ends before the next trial, and before the next stimulus that takes an answer."""
    result = []
    limit_s = float("inf")
    for trial in reversed(schedule):
        room_s = max(limit_s - trial.onset_s - _ANSWER_MARGIN_S, _ANSWER_MARGIN_S)
        result.append(replace(trial, answer_s=room_s) if trial.answer_s > room_s else trial)
        if trial.ends_response_window:
            limit_s = trial.onset_s
    return result[::-1]


class _TrialPlanner:
    def __init__(self, protocol: Protocol, table: TrialTable) -> None:
        self._protocol, self._table = protocol, table
        self._keys = key_mapping(protocol, (row.correct for row in table.rows))
        self._codes = _codes(table, needed=bool(protocol.led.port) and protocol.led.kind == "trigger")
        self._sound_lengths_s: dict[Path, float] = {}
        self._planned: dict[Rows, list[PlannedTrial]] = {}
        for trial in table.trials:  # Also those that this run leaves out, so that a rehearsal finds all.
            self.plan(trial.rows)

    def plan(self, rows: Rows) -> list[PlannedTrial]:
        """The stimuli of one trial, timed from the first."""
        if rows not in self._planned:
            stimuli = [self._stimulus(rows, 0, 0)]
            for place, row in enumerate(rows[1:], 1):
                delay_s = stimuli[-1].length_s if row.delay_s is None else row.delay_s
                stimuli.append(self._stimulus(rows, place, stimuli[-1].onset_s + delay_s))
            self._planned[rows] = _one_screen_at_a_time(stimuli)
            self._check_length(rows, self._planned[rows])
        return self._planned[rows]

    def interval_from_s(self, stimuli: list[PlannedTrial]) -> float:
        """The moment of the trial from which stimulus.isi_s counts."""
        end_s = max(each.onset_s + each.length_s for each in stimuli)
        asked = [each for each in stimuli if each.details.correct_key]
        feedback_s = self._protocol.experiment.feedback_s
        if asked and asked[-1].practice and feedback_s:
            return max(end_s, asked[-1].onset_s + asked[-1].answer_s) + feedback_s
        return end_s if self._protocol.stimulus.isi_from == "offset" else stimuli[-1].onset_s

    def _check_length(self, rows: Rows, stimuli: list[PlannedTrial]) -> None:
        shortest_s = self._protocol.stimulus.isi_s[0]
        next_trial_s = self.interval_from_s(stimuli) + shortest_s
        for row, stimulus in zip(rows, stimuli, strict=True):
            if stimulus.onset_s + stimulus.length_s > next_trial_s + 1e-6:
                raise self._table.error(
                    row,
                    f"it lasts {stimulus.length_s:.3g} s, but the next trial comes after {shortest_s:g} s. "
                    'Shorten duration_s, lengthen stimulus.isi_s, or set stimulus.isi_from to "offset".',
                )

    def _stimulus(self, rows: Rows, place: int, onset_s: float) -> PlannedTrial:
        row = rows[place]
        experiment = self._protocol.experiment
        duration_s = row.duration_s or self._protocol.stimulus.duration_s
        sound_s = duration_s if row.pitch_hz else self._sound_s(row)
        if not (row.image or row.text or row.flash):
            duration_s = sound_s
        # In a trial with no right answer, presses are still timed: from its last stimulus.
        unscored = self._keys and place == len(rows) - 1 and not any(each.correct for each in rows)
        return PlannedTrial(
            onset_s,
            _marker_label(row),
            duration_s,
            code=row.code or self._codes[_marker_label(row)],
            frequency_hz=row.pitch_hz or 0,
            flash=row.flash,
            image=str(row.image or ""),
            text=row.text,
            sound=str(row.sound or ""),
            sound_s=sound_s,
            size_deg=row.size_deg or 0,
            position_deg=(row.x_deg, row.y_deg),
            text_color=row.text_color,
            follows=place > 0,
            row=row.number,
            answer_s=experiment.response_s[1] if row.correct or unscored else 0,
            details=self._details(rows, place),
        )

    def _details(self, rows: Rows, place: int) -> TrialDetails:
        row = rows[place]
        experiment = self._protocol.experiment
        image = self._table.relative(row.image) if row.image else ""
        sound = self._table.relative(row.sound) if row.sound else ""
        content = {
            "image": image,
            "text": row.text,
            "sound": f"{row.pitch_hz:g}" if row.pitch_hz else sound,
            "size_deg": f"{row.size_deg:g}" if row.size_deg else "",
            "x_deg": f"{row.x_deg:g}",
            "y_deg": f"{row.y_deg:g}",
            "text_color": row.text_color,
        }
        used = [(name, text) for name, text in content.items() if name in self._table.used_columns]
        return TrialDetails(
            block=row.block,
            stim_file=image or sound,
            correct_key=self._keys.get(row.correct, row.correct),
            columns=(*used, *row.own_cells),
            order=experiment.order,
            # Counted from the trial's end, where the stimulus of interest usually is.
            shuffle_group=f"{row.block}:{len(rows) - place}",
            rare=is_rare(rows, experiment),
            least_between=experiment.least_between if experiment.order == "shuffled" else 0,
        )

    def _sound_s(self, row: TableRow) -> float:
        """A sound file plays to its end, unless its row has a shorter duration_s."""
        if not row.sound:
            return 0
        from stimulus.experiments._sounds import sound_length_s

        if row.sound not in self._sound_lengths_s:
            try:
                self._sound_lengths_s[row.sound] = sound_length_s(row.sound)
            except StimulusError as error:
                raise self._table.error(row, str(error)) from None
        length_s = min(self._sound_lengths_s[row.sound], row.duration_s or float("inf"))
        if length_s > MAX_DURATION_S:
            raise self._table.error(
                row, f"{row.sound.name} is longer than {MAX_DURATION_S} s: set duration_s."
            )
        return length_s


def _one_screen_at_a_time(stimuli: list[PlannedTrial]) -> list[PlannedTrial]:
    """What is shown goes when the trial's next screen comes. Rows with a delay of 0 share a screen."""
    screens_s = sorted({each.onset_s for each in stimuli if each.visible})
    next_screen_s = dict(pairwise(screens_s))
    result = []
    for each in stimuli:
        duration_s = each.duration_s
        if each.visible and each.onset_s in next_screen_s:
            duration_s = min(duration_s, next_screen_s[each.onset_s] - each.onset_s)
        details = replace(each.details, duration_s=round(duration_s, 6))
        result.append(replace(each, duration_s=duration_s, details=details))
    return result


def _marker_label(row: TableRow) -> str:
    return PRACTICE + row.label if row.practice else row.label


def _codes(table: TrialTable, *, needed: bool) -> dict[str, int]:
    """A trigger code for each label: its rows' own, or the label if that is a byte, or the next free one."""
    codes = {_marker_label(row): row.code for row in table.rows if row.code}
    # Practice comes last, so that leaving it out of a table changes no other code.
    labels = dict.fromkeys(map(_marker_label, sorted(table.rows, key=lambda row: row.practice)))
    byte_of = {str(code): code for code in range(1, _MAX_CODE + 1)}
    taken = {row.code for row in table.rows}
    for label in labels:
        if label not in codes and label in byte_of and byte_of[label] not in taken:
            codes[label] = byte_of[label]
    free = [code for code in byte_of.values() if code not in taken and code not in codes.values()]
    uncoded = [label for label in labels if label not in codes]
    if needed and len(uncoded) > len(free):
        raise StimulusError(
            f"{table.path.name} has more labels than a trigger box has codes: add a column code."
        )
    for index, label in enumerate(uncoded):
        codes[label] = free[index] if index < len(free) else _MAX_CODE
    return codes
