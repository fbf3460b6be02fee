"""Settings of the analysis."""

import shlex
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal

from erpscope_common.schema import Setting, SettingError, check_section
from processing._blinks.settings import BlinkSettings
from processing._labels import check_code
from processing.measures.settings import (
    ComponentTable,
    ContrastTable,
    MeasureSettings,
    StopSettings,
    check_measure_names,
)

if TYPE_CHECKING:
    from processing.results import TrialResult

Span = tuple[float, float]
Names = tuple[str, ...]
MAX_EPOCH_S = 60
RUN_ONLY_KEYS = (
    "rejection.reject_trials",
    "rejection.restore_trials",
    "blinks.learned_channels",
    "blinks.learned_pattern",
    "blinks.learned_weights",
)
"""Keys that describe one recording, and must not reach another participant's settings."""


@dataclass(frozen=True)
class Pattern:
    """Codes in a row, and the index of the one that is time 0."""

    labels: Names
    lock: int = 0
    before: Names = ()
    """The codes that must come just before the first, and are no part of the trial."""


def parse_patterns(text: str) -> tuple[Pattern, ...]:
    """Read `1 [8] 1; (80) 80`. A label with a space or a semicolon goes in quotes."""
    lexer = shlex.shlex(text, posix=True, punctuation_chars=";")
    lexer.whitespace_split = True
    lexer.commenters = ""
    lexer.escape = ""
    rows: list[list[str]] = [[]]
    for word in lexer:
        if set(word) == {";"}:
            rows.append([])
        else:
            rows[-1].append(word)
    return tuple(_pattern(row) for row in rows if row)


def _pattern(words: list[str]) -> Pattern:
    before = []
    while len(words) > 1 and len(words[0]) > 2 and words[0].startswith("(") and words[0].endswith(")"):
        before.append(words[0][1:-1])
        words = words[1:]
    locks = [index for index, word in enumerate(words) if word.startswith("[") and word.endswith("]")]
    labels = tuple(word[1:-1] if index in locks else word for index, word in enumerate(words))
    if len(locks) > 1 or any(not label or label[0] == "[" or label[-1] == "]" for label in labels):
        raise ValueError("one label, and only one, may stand in [brackets]")
    for code in (*before, *labels):
        check_code(code)
    return Pattern(labels, locks[0] if locks else 0, tuple(before))


@dataclass(frozen=True)
class FilterSettings:
    """The zero-phase filter of each epoch. The classic ERP has its own band, in [erp]."""

    band_hz: Annotated[
        tuple[float, ...],
        Setting(
            "GW6 and rejection band",
            "Pass band of GW6, rejection and the tests. [] leaves the samples untouched.",
            low=0,
            holds="span",
            can_be_off=True,
        ),
    ] = (1, 20)
    notch_hz: Annotated[
        float,
        Setting(
            "Mains notch",
            "Mains frequency to remove, with its harmonics, from every band that holds it. 0 turns it off.",
            low=10,
            high=1000,
            can_be_off=True,
        ),
    ] = 0

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class EpochSettings:
    """The stretch of EEG that is cut around each marker."""

    start_s: Annotated[
        float, Setting("Epoch start", "Start, included.", low=-MAX_EPOCH_S / 2, high=MAX_EPOCH_S / 2)
    ] = -1
    stop_s: Annotated[
        float, Setting("Epoch end", "Stop, excluded.", low=-MAX_EPOCH_S / 2, high=MAX_EPOCH_S / 2)
    ] = 2
    latency_s: Annotated[
        float,
        Setting(
            "Latency",
            "Delay from marker to signal, from erpscope calibrate. The recording itself stays raw.",
            low=-5,
            high=5,
        ),
    ] = 0

    def __post_init__(self) -> None:
        check_section(self)
        if self.stop_s <= self.start_s:
            raise SettingError("stop_s", f"({self.stop_s:g}) must come after start_s ({self.start_s:g})")


@dataclass(frozen=True)
class ConditionSettings:
    """Which markers are averaged together. With neither events nor sequences, each label is a condition."""

    events: Annotated[
        Names, Setting("Labels to average", "Labels to average, each a condition, as --event gives them.")
    ] = ()
    sequences: Annotated[
        dict[str, str],
        Setting(
            "Conditions",
            'Conditions made of codes in a row: {error = "1 [8] 1; 3 [1] 8"}. '
            "Time 0 is the code in brackets, or the first. A code may be a wildcard (Win_*), a range (1..40) "
            "or alternatives (11|22). A code in (parentheses) must come just before.",
        ),
    ] = field(default_factory=dict)
    within_s: Annotated[
        float,
        Setting(
            "Latest response",
            "The longest time from a sequence's first code to its last.",
            low=0.001,
            high=60,
        ),
    ] = 2
    correct: Annotated[
        str,
        Setting(
            "Right responses",
            'Each stimulus code with its right response, for reaction times and error rates: "1 1; 3 8".',
        ),
    ] = ""
    responses: Annotated[
        Names,
        Setting("Response labels", "The labels that are responses, right or wrong, beyond those in correct."),
    ] = ()
    max_events: Annotated[
        int,
        Setting("Most events", "Average only the first so many events. 0 takes them all.", low=0, high=1e9),
    ] = 0
    earliest_s: Annotated[
        float,
        Setting(
            "Earliest response", "The shortest time from a sequence's first code to its last.", low=0, high=60
        ),
    ] = 0
    right_only: Annotated[
        bool,
        Setting(
            "Right answers only",
            "Average a stimulus that has a right answer only if it got that answer.",
        ),
    ] = False

    def __post_init__(self) -> None:
        check_section(self)
        if self.earliest_s >= self.within_s:
            raise SettingError(
                "earliest_s", f"({self.earliest_s:g}) must be under within_s ({self.within_s:g})"
            )
        texts = {f"sequences.{name}": text for name, text in self.sequences.items()}
        if self.correct:
            texts["correct"] = self.correct
        for key, text in texts.items():
            try:
                patterns = parse_patterns(text)
            except ValueError as error:
                raise SettingError(key, f"= {text!r} cannot be read: {error}") from None
            if not patterns:
                raise SettingError(key, "holds no code")
            if key == "correct" and any(len(each.labels) != 2 or each.before for each in patterns):
                raise SettingError("correct", f'must hold pairs such as "1 1; 3 8", not {text!r}')
        if both := set(self.events) & set(self.sequences):
            raise SettingError("sequences", f"and events both name {both.pop()!r}; rename the sequence")


@dataclass(frozen=True)
class RejectionSettings:
    """Which epochs and channels stay out of the averages."""

    threshold_uv: Annotated[
        float,
        Setting(
            "Rejection limit", "The limit after the filter. 0 turns amplitude rejection off.", low=0, high=1e9
        ),
    ] = 100
    mode: Annotated[
        Literal["reject", "winsorize"],
        Setting("Over the limit", "winsorize keeps the epoch and clips it at the limit."),
    ] = "reject"
    channels: Annotated[
        Names,
        Setting(
            "Watched channels", "The channels that the limit applies to. Empty means all.", holds="channels"
        ),
    ] = ()
    leave_out: Annotated[
        Names, Setting("Channels left out", "Bad channels to leave out of every result.", holds="channels")
    ] = ()
    leave_out_dead: Annotated[
        bool,
        Setting("Leave out dead channels", "Leave out a channel that spoils nearly every epoch by itself."),
    ] = True
    flagged: Annotated[
        bool, Setting("Reject flagged trials", "Reject trials that the presenter flagged as late or missed.")
    ] = False
    window_s: Annotated[
        tuple[float, ...],
        Setting(
            "Rejection window",
            "The part of the epoch that the limits apply to. [] is all of it.",
            low=-MAX_EPOCH_S / 2,
            high=MAX_EPOCH_S / 2,
            holds="span",
            can_be_off=True,
        ),
    ] = ()
    peak_to_peak_uv: Annotated[
        float,
        Setting(
            "Peak-to-peak limit",
            "Reject an epoch whose range in any moving window passes this. 0 turns it off.",
            low=0,
            high=1e9,
        ),
    ] = 0
    peak_to_peak_window_s: Annotated[
        float,
        Setting("Peak-to-peak window", "The length of that moving window.", low=0.001, high=MAX_EPOCH_S),
    ] = 0.2
    reject_trials: Annotated[
        tuple[int, ...],
        Setting("Trials rejected by hand", "Trials to reject, by their trial_id in trials.csv."),
    ] = ()
    restore_trials: Annotated[
        tuple[int, ...],
        Setting("Trials restored by hand", "Trials to keep although they pass a limit or are flagged."),
    ] = ()

    def __post_init__(self) -> None:
        check_section(self)
        if both := set(self.reject_trials) & set(self.restore_trials):
            raise SettingError("restore_trials", f"and reject_trials both name the trial {min(both)}")

    def with_choice(self, trial: "TrialResult", rejected: bool) -> dict[str, tuple[int, ...]]:
        """The keys that change when the operator rejects or restores `trial`.

        A choice that the limits would make anyway is not stored, so a second click undoes the first.
        """
        to_reject, to_restore = set(self.reject_trials), set(self.restore_trials)
        chosen, opposite = (to_reject, to_restore) if rejected else (to_restore, to_reject)
        opposite.discard(trial.trial_id)
        if rejected != trial.breaks_rule:
            chosen.add(trial.trial_id)
        return {"reject_trials": tuple(sorted(to_reject)), "restore_trials": tuple(sorted(to_restore))}


@dataclass(frozen=True)
class ErpSettings:
    """Steps that apply to the classic ERP alone, since they would change GW6's correlations."""

    baseline_s: Annotated[
        tuple[float, ...],
        Setting(
            "Baseline",
            "Its mean is subtracted; both ends count. [] turns it off.",
            low=-MAX_EPOCH_S / 2,
            high=MAX_EPOCH_S / 2,
            holds="span",
            can_be_off=True,
        ),
    ] = (-0.2, 0)
    reference: Annotated[
        Names,
        Setting(
            "Reference",
            'Re-reference to the mean of these channels, to ["mastoids"] or to ["average"].',
            holds="channels",
        ),
    ] = ()
    smooth_hz: Annotated[
        float,
        Setting(
            "Smoothing",
            "Low-pass cutoff that smooths the average. 0 turns it off.",
            low=0.1,
            high=1e5,
            can_be_off=True,
        ),
    ] = 0
    band_hz: Annotated[
        tuple[float, ...],
        Setting(
            "ERP band",
            "Half-amplitude points of the classic ERP's filter, which rolls off gently. [] turns it off.",
            low=0,
            holds="span",
            can_be_off=True,
        ),
    ] = (0.1, 30)
    own_band: Annotated[
        bool,
        Setting(
            "Use the ERP band",
            "false passes the ERP through filter.band_hz instead, as do settings that give only that band.",
        ),
    ] = True

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class Gw6Settings:
    """The correlation-based curve."""

    window_s: Annotated[
        float, Setting("Correlation window", "Length of the sliding correlation window.", low=0.001, high=10)
    ] = 0.27
    response_s: Annotated[
        Span,
        Setting(
            "Response window",
            "Where a response is looked for. The rest of the epoch is baseline.",
            low=-MAX_EPOCH_S / 2,
            high=MAX_EPOCH_S / 2,
            holds="span",
        ),
    ] = (0, 1)

    def __post_init__(self) -> None:
        check_section(self)


@dataclass(frozen=True)
class AnalysisSettings:
    """Everything that the processor needs."""

    filter: FilterSettings = field(default_factory=FilterSettings)
    epoch: EpochSettings = field(default_factory=EpochSettings)
    conditions: ConditionSettings = field(default_factory=ConditionSettings)
    rejection: RejectionSettings = field(default_factory=RejectionSettings)
    erp: ErpSettings = field(default_factory=ErpSettings)
    gw6: Gw6Settings = field(default_factory=Gw6Settings)
    measures: MeasureSettings = field(default_factory=MeasureSettings)
    stop: StopSettings = field(default_factory=StopSettings)
    blinks: BlinkSettings = field(default_factory=BlinkSettings)
    contrasts: ContrastTable = field(default_factory=dict)
    components: ComponentTable = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_measure_names(self)
