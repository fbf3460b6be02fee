"""What can be known about an experiment before the participant arrives."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from erpscope_common.messages import Message
from stimulus.errors import StimulusError
from stimulus.experiments._key_mapping import participant_number
from stimulus.experiments._table import TrialTable
from stimulus.experiments._table_schedule import open_table, table_schedule
from stimulus.experiments._words import ParticipantWords
from stimulus.experiments.schedule import PlannedTrial, build_schedule, response_keys
from stimulus.settings import Protocol

_SAFE_FLASHES_A_SECOND = 3
_USUAL_RATE_HZ = 48_000
_LISTED_LABELS = 6
# Excel takes a text such as "-ing" for a formula, and saves #NAME? or its translation. "#!?" may be a mask.
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|DIV/0!|[¡¿]?[^\W\d_]{3,}[!?])")


@dataclass(frozen=True)
class ExperimentSummary:
    trials: int
    """Without practice."""
    stimuli: int
    """With practice, and with each screen of a trial."""
    duration_s: float
    """Without the time for instructions and pauses."""
    labels: dict[str, int]
    """How often each label comes, practice apart."""
    text: str
    warnings: tuple[Message, ...]
    flashes: bool
    sounds: bool
    takes_keys: bool


def check_experiment(protocol: Protocol, *, thorough: bool = False) -> ExperimentSummary:
    """Raises a StimulusError, with the table's row, for what would keep the run from starting.

    Only the headers of pictures and sounds are read, unless it is `thorough`.
    """
    warnings: list[Message] = []
    own_columns: tuple[str, ...] = ()
    keys = response_keys(protocol)
    if protocol.stimulus.paradigm == "table":
        table = open_table(protocol)
        schedule = table_schedule(protocol, table)
        _check_pictures(table, thorough)
        if thorough:
            _check_sounds(protocol, schedule)
            warnings += _font_warnings(protocol, table, ParticipantWords(protocol, schedule, keys))
        warnings += [
            *table.warnings,
            *_label_warnings(table, schedule),
            *_table_warnings(protocol, table, schedule),
        ]
        own_columns = table.own_columns
    else:
        schedule = build_schedule(protocol)
        warnings += _unused_table_warnings(protocol)
    check_flash_is_seen(protocol, schedule)
    warnings += [*_flash_warnings(schedule), *_key_warnings(protocol, keys)]

    counted = [trial for trial in schedule if not trial.practice]
    trials = sum(not trial.follows for trial in counted)
    # Labels that come equally often keep the table's order, whatever the shuffle.
    in_order = sorted(counted, key=lambda trial: (trial.row, trial.label))
    labels = dict(Counter(trial.label for trial in in_order).most_common())
    duration_s = max(trial.onset_s + max(trial.length_s, trial.answer_s) for trial in schedule)
    practice = sum(trial.practice and not trial.follows for trial in schedule)
    return ExperimentSummary(
        trials,
        len(schedule),
        duration_s,
        labels,
        _sentence(trials, practice, labels, duration_s, own_columns) + _key_sentence(protocol, keys),
        tuple(warnings),
        any(trial.flash for trial in schedule),
        any(trial.sounds for trial in schedule),
        any(trial.answer_s for trial in schedule),
    )


def check_flash_is_seen(protocol: Protocol, schedule: tuple[PlannedTrial, ...]) -> None:
    if any(trial.flash for trial in schedule) and not (protocol.stimulus.screen_flash or protocol.led.port):
        raise StimulusError("Nothing would flash: set led.port, or set stimulus.screen_flash to true.")


def schedule_labels(protocol: Protocol) -> tuple[str, ...]:
    """The labels of the stimuli that count, so without practice."""
    return tuple(sorted({trial.label for trial in build_schedule(protocol) if not trial.practice}))


def _sentence(
    trials: int, practice: int, labels: dict[str, int], duration_s: float, own_columns: tuple[str, ...]
) -> str:
    counts = [
        f'{count} of "{label}"' if label[:1].isdigit() else f"{count} {label}"
        for label, count in list(labels.items())[:_LISTED_LABELS]
    ]
    if len(labels) > _LISTED_LABELS:
        counts.append(f"{len(labels) - _LISTED_LABELS} more labels")
    text = f"{trials} {'trial' if trials == 1 else 'trials'} ({', '.join(counts)})"
    if practice:
        text += f" after {practice} for practice"
    minutes, seconds = divmod(round(duration_s), 60)
    text += f", {minutes} min {seconds} s in all." if minutes else f", {seconds} s in all."
    if own_columns:
        text += f" Columns that are not erpscope's, and only go into the results: {', '.join(own_columns)}."
    return text


def _key_sentence(protocol: Protocol, keys: dict[str, str]) -> str:
    if not protocol.experiment.counterbalance or len(keys) < 2:
        return ""
    number = participant_number(protocol)
    return f" The keys are those of participant {1 if number is None else number}."


def _check_pictures(table: TrialTable, thorough: bool) -> None:
    for path, row in {row.image: row for row in reversed(table.rows) if row.image}.items():
        from stimulus.experiments._pictures import check_picture, load_picture

        try:
            if thorough:
                load_picture(path, 10_000, (0, 0, 0))
            else:
                check_picture(path)
        except StimulusError as error:
            raise table.error(row, str(error)) from None


def _check_sounds(protocol: Protocol, schedule: tuple[PlannedTrial, ...]) -> None:
    if any(trial.sounds for trial in schedule):
        from stimulus.devices._sound_bank import SoundBank

        SoundBank(protocol, schedule, _USUAL_RATE_HZ, lambda: None)


def _font_warnings(protocol: Protocol, table: TrialTable, words: ParticipantWords) -> list[Message]:
    from stimulus.devices._text_images import TextRequest, render_texts

    texts = [row.text for row in table.rows if row.text]
    texts += words.all()
    return render_texts(
        [TextRequest(text, 8, 1000) for text in dict.fromkeys(texts)], protocol.experiment.font
    )[1]


def _unused_table_warnings(protocol: Protocol) -> Iterator[Message]:
    stimulus = protocol.stimulus
    if stimulus.table:
        yield Message(
            "table_not_used",
            f"{Path(stimulus.table).name} is not presented, because stimulus.paradigm is "
            f'"{stimulus.paradigm}". To present the table, make that "table".',
        )


def _label_warnings(table: TrialTable, schedule: tuple[PlannedTrial, ...]) -> Iterator[Message]:
    spellings: dict[str, str] = {}
    for row in table.rows:
        if spellings.setdefault(row.label.casefold(), row.label) != row.label:
            other = spellings[row.label.casefold()]
            text = f'Row {row.number} has the label "{row.label}", and another row "{other}".'
            yield Message("labels_differ_in_case", f"{text} They are two conditions.")
            break
    for row in table.rows:
        if error := next(filter(_SPREADSHEET_ERROR.fullmatch, (row.label, row.text)), ""):
            text = f"Row {row.number} has {error}, which a spreadsheet puts in place of a failed formula."
            yield Message("table_has_error_value", f"{text} Format the cell as text, and type it again.")
            break
    last = max(table.rows, key=lambda row: row.number)
    if last.label.casefold() in ("total", "sum"):
        text = f'Row {last.number} is labelled "{last.label}" and is presented. Delete it if it only adds up.'
        yield Message("table_has_total", text)
    for before, trial in pairwise(schedule):
        if (before.onset_s, before.label) == (trial.onset_s, trial.label):
            text = f"Rows {before.row} and {trial.row} share a label and an onset: one epoch, twice."
            yield Message("label_twice_at_once", f"{text} Give one another label.")
            break


def _table_warnings(
    protocol: Protocol, table: TrialTable, schedule: tuple[PlannedTrial, ...]
) -> Iterator[Message]:
    experiment = protocol.experiment
    shortest_s = min(
        (trial.answer_s for trial in schedule if trial.answer_s), default=experiment.response_s[1]
    )
    if shortest_s <= experiment.response_s[0]:
        raise StimulusError(
            f"The next stimulus can come {shortest_s:.2f} s after one that takes an answer, before "
            "experiment.response_s begins: lengthen stimulus.isi_s."
        )
    if shortest_s < min(experiment.response_s[1] - 0.1, 0.8):
        yield Message(
            "response_window_cut",
            f"The next stimulus ends some response windows after {shortest_s:.2f} s, so slower answers count "
            "for that one. Lengthen stimulus.isi_s, or shorten experiment.response_s.",
        )
    if experiment.order == "fixed" and experiment.least_between:
        yield Message("order_is_fixed", 'experiment.least_between has no effect, as the order is "fixed".')
    in_table = sum(trial.repeats for trial in table.trials if not trial.rows[0].practice)
    has_practice = any(row.practice for row in table.rows)
    # --trials also turns practice off. With it on, the number may be left over from another experiment.
    if protocol.stimulus.trials not in (0, in_table) and experiment.practice:
        yield Message(
            "table_resized",
            f"{table.path.name} has {in_table} trials{' besides practice' if has_practice else ''}, and "
            f"stimulus.trials makes that {protocol.stimulus.trials}. 0 takes the table as it is.",
        )


def _flash_warnings(schedule: tuple[PlannedTrial, ...]) -> Iterator[Message]:
    onsets_s = sorted({trial.onset_s for trial in schedule if trial.flash or trial.image})
    spans_s = [last - first for first, last in zip(onsets_s, onsets_s[_SAFE_FLASHES_A_SECOND:], strict=False)]
    if spans_s and min(spans_s) < 1 - 1e-6:
        yield Message(
            "fast_flashes",
            f"Flashes or pictures come up to {_SAFE_FLASHES_A_SECOND / min(spans_s):.1f} times a second. "
            "More than three a second can cause seizures in people with photosensitive epilepsy: lengthen "
            "stimulus.isi_s.",
        )


def _key_warnings(protocol: Protocol, keys: dict[str, str]) -> Iterator[Message]:
    if not protocol.experiment.counterbalance or len(keys) < 2:
        return
    if protocol.participant and participant_number(protocol) is None:
        yield Message(
            "keys_not_counterbalanced",
            "The participant's id holds no number, so the keys are those of participant 1.",
        )
    instructions = protocol.words.instructions.lower()
    if (
        instructions
        and protocol.stimulus.table
        and not set(re.findall(r"\{(\w+)\}", instructions)) & set(keys)
    ):
        yield Message(
            "instructions_not_counterbalanced",
            "The keys swap between participants, but the instructions do not. In words.instructions, write "
            f"each key in braces: {{{next(iter(keys))}}}.",
        )
