"""The epochs and folds of `erpscope decode`. Nothing heavy is imported, so a mistake is reported at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from acquisition.recording import Recording
from app.decode.labels import Labelled, has_speller_codes, label_runs, speller_flashes
from app.errors import UserError
from app.settings.layers import Settings
from erpscope_common.messages import Message, code_of
from processing.decoding._chance import chance_auc
from processing.decoding.folds import Fold, fewest_of_a_class, make_folds, shuffled_labels
from processing.decoding.speller import Flashes
from processing.decoding.trials import Trials, cut_trials
from processing.results import REASONS

_FEW_TRIALS = 50
_FEW_LETTERS = 10


@dataclass(frozen=True)
class DecodingTask:
    """What is to be decoded, checked and ready."""

    labelled: Labelled
    trials: Trials
    folds: list[Fold]
    flashes: Flashes | None
    shuffled: bool
    warnings: tuple[Message, ...]

    @property
    def chance_auc(self) -> float:
        """What a method exceeds by luck about 1 time in 20."""
        return chance_auc(self.trials.is_target, self.folds)


def prepare_task(
    names: Sequence[str],
    recordings: Sequence[Recording],
    targets: Sequence[str],
    settings: Settings,
    *,
    shuffle: bool,
) -> DecodingTask:
    """Cut the epochs and the folds. Most mistakes show here, before the slow part."""
    labelled = label_runs(names, recordings, targets, settings.conditions)
    _check_within_epochs(names, recordings, settings)
    first = recordings[0]
    trials = cut_trials(labelled.runs, first.channels, first.rate_hz, settings.analysis(), settings.decode)
    folds = make_folds(trials, settings.decode.folds)
    flashes = None if shuffle else speller_flashes(recordings, labelled.runs, trials)

    warnings = list(_about_epochs(names, recordings, trials))
    if flashes and (letters := len(flashes.letters())) < _FEW_LETTERS:
        text = f"The letter accuracy is rough: the number of letters spelled is only {letters}."
        warnings.append(Message("few_letters", text))
    if shuffle:
        trials = replace(trials, is_target=shuffled_labels(trials, folds, settings.seed))
        text = "The labels are shuffled: these results show what chance looks like."
        warnings.append(Message("labels_shuffled", text))
    elif not flashes and has_speller_codes(recordings):
        text = "No letter accuracy: the row and column codes are missing or disagree with --target."
        warnings.append(Message("speller_codes_unusable", text))
    return DecodingTask(labelled, trials, folds, flashes, shuffle, tuple(warnings))


def _check_within_epochs(names: Sequence[str], recordings: Sequence[Recording], settings: Settings) -> None:
    """Beyond its ends, an epoch of an epoched file is only its own mirror image."""
    start_s, stop_s = (settings.epoch.latency_s + time_s for time_s in settings.decode.window_s)
    for name, recording in zip(names, recordings, strict=True):
        span_s = recording.epoch_span_s
        slack_s = 0.5 / recording.rate_hz
        if span_s and (start_s < span_s[0] - slack_s or stop_s > span_s[1] + slack_s):
            raise UserError(
                f"{name}: decode.window_s must lie within its epochs, {span_s[0]:g} to {span_s[1]:g} s"
            )


def _about_epochs(names: Sequence[str], recordings: Sequence[Recording], trials: Trials) -> Iterator[Message]:
    for index, (name, recording) in enumerate(zip(names, recordings, strict=True)):
        for warning in recording.warnings:
            yield Message(code_of(warning), f"{name}: {warning}")
        if index not in trials.run:
            yield Message("file_without_epochs", f"{name} gave no epoch.")
    for reason, count in trials.rejected.items():
        yield Message("epochs_left_out", f"Left out {count} of the epochs: {REASONS[reason]}.")
    if (fewest := fewest_of_a_class(trials.is_target)) < _FEW_TRIALS:
        text = f"One class has only {fewest} epochs, so small differences in AUC mean nothing."
        yield Message("few_epochs", text)
