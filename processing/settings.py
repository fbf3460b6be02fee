"""Settings of the analysis."""

import shlex
from dataclasses import dataclass, field
from typing import Annotated, Literal

Span = tuple[float, float]
Names = tuple[str, ...]
MAX_EPOCH_S = 60


def _check_span(key: str, span: tuple[float, ...], *, optional: bool = False) -> None:
    if (span or not optional) and not (len(span) == 2 and span[0] < span[1]):
        empty = ", or []" if optional else ""
        raise ValueError(f"{key} must be two numbers, the smaller first{empty}, not {list(span)}")


def _check_range(key: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise ValueError(f"{key} must be between {low:g} and {high:g}, not {value:g}")


@dataclass(frozen=True)
class Pattern:
    """Marker labels in a row, and the index of the one that is time 0."""

    labels: Names
    lock: int = 0


def parse_patterns(text: str) -> tuple[Pattern, ...]:
    """Read `1 [8] 1; 3 [1] 8`. A label with a space or a semicolon goes in quotes."""
    lexer = shlex.shlex(text, posix=True, punctuation_chars=";")
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    rows: list[list[str]] = [[]]
    for word in lexer:
        if set(word) == {";"}:
            rows.append([])
        else:
            rows[-1].append(word)
    patterns = []
    for row in filter(None, rows):
        locks = [index for index, word in enumerate(row) if word.startswith("[") and word.endswith("]")]
        labels = tuple(word[1:-1] if index in locks else word for index, word in enumerate(row))
        if len(locks) > 1 or any(not label or label[0] == "[" or label[-1] == "]" for label in labels):
            raise ValueError("one label, and only one, may stand in [brackets]")
        patterns.append(Pattern(labels, locks[0] if locks else 0))
    return tuple(patterns)


@dataclass(frozen=True)
class FilterSettings:
    """The zero-phase filter, applied to each epoch."""

    band_hz: Annotated[tuple[float, ...], "Pass band. [] leaves the samples untouched."] = (1, 20)

    def __post_init__(self) -> None:
        _check_span("band_hz", self.band_hz, optional=True)
        if self.band_hz and self.band_hz[0] < 0:
            raise ValueError(f"band_hz cannot start below 0, as {list(self.band_hz)} does")


@dataclass(frozen=True)
class EpochSettings:
    """The stretch of EEG that is cut around each marker."""

    start_s: Annotated[float, "Start, included."] = -1
    stop_s: Annotated[float, "Stop, excluded."] = 2
    latency_s: Annotated[
        float, "Delay from marker to signal, from erpscope calibrate. The recording itself stays raw."
    ] = 0

    def __post_init__(self) -> None:
        _check_range("start_s", self.start_s, -MAX_EPOCH_S / 2, MAX_EPOCH_S / 2)
        _check_range("stop_s", self.stop_s, -MAX_EPOCH_S / 2, MAX_EPOCH_S / 2)
        _check_range("latency_s", self.latency_s, -5, 5)
        if self.stop_s <= self.start_s:
            raise ValueError(f"stop_s ({self.stop_s:g}) must come after start_s ({self.start_s:g})")


@dataclass(frozen=True)
class ConditionSettings:
    """Which markers are averaged together. With neither events nor sequences, each label is a condition."""

    events: Annotated[Names, "Labels to average, each a condition, as --event gives them."] = ()
    sequences: Annotated[
        dict[str, str],
        'Conditions made of codes in a row: {error = "1 [8] 1; 3 [1] 8"}. Time 0 is the code in brackets, '
        "or the first.",
    ] = field(default_factory=dict)
    within_s: Annotated[float, "The longest time from a sequence's first code to its last."] = 2
    correct: Annotated[
        str, 'Each stimulus code with its right response, for reaction times and error rates: "1 1; 3 8".'
    ] = ""
    responses: Annotated[
        Names, "The labels that are responses, right or wrong, beyond those in correct."
    ] = ()
    max_events: Annotated[int, "Average only the first so many events. 0 takes them all."] = 0

    def __post_init__(self) -> None:
        _check_range("max_events", self.max_events, 0, 1e9)
        _check_range("within_s", self.within_s, 0.001, 60)
        texts = {f"sequences.{name}": text for name, text in self.sequences.items()}
        for key, text in (texts | ({"correct": self.correct} if self.correct else {})).items():
            try:
                patterns = parse_patterns(text)
            except ValueError as error:
                raise ValueError(f"{key} = {text!r} cannot be read: {error}") from None
            if not patterns:
                raise ValueError(f"{key} holds no code")
            if key == "correct" and any(len(pattern.labels) != 2 for pattern in patterns):
                raise ValueError(f'correct must hold pairs such as "1 1; 3 8", not {text!r}')
        if both := set(self.events) & set(self.sequences):
            raise ValueError(f"sequences and events both name {both.pop()!r}; rename the sequence")


@dataclass(frozen=True)
class RejectionSettings:
    """Which epochs and channels stay out of the averages."""

    threshold_uv: Annotated[float, "The limit after the filter. 0 turns amplitude rejection off."] = 100
    mode: Annotated[
        Literal["reject", "winsorize"], "winsorize keeps the epoch and clips it at the limit."
    ] = "reject"
    channels: Annotated[Names, "The channels that the limit applies to. Empty means all."] = ()
    leave_out: Annotated[Names, "Bad channels to leave out of every result."] = ()
    leave_out_dead: Annotated[bool, "Leave out a channel that spoils nearly every epoch by itself."] = True
    flagged: Annotated[bool, "Reject trials that the presenter flagged as late or missed."] = False

    def __post_init__(self) -> None:
        _check_range("threshold_uv", self.threshold_uv, 0, 1e9)


@dataclass(frozen=True)
class ErpSettings:
    """Steps that apply to the classic ERP alone, since they would change GW6's correlations."""

    baseline_s: Annotated[tuple[float, ...], "Its mean is subtracted; both ends count. [] turns it off."] = (
        -0.2,
        0,
    )
    reference: Annotated[
        Names, 'Re-reference to the mean of these channels, to ["mastoids"] or to ["average"].'
    ] = ()
    smooth_hz: Annotated[float, "Low-pass cutoff that smooths the average. 0 turns it off."] = 0

    def __post_init__(self) -> None:
        _check_span("baseline_s", self.baseline_s, optional=True)
        if self.smooth_hz:
            _check_range("smooth_hz", self.smooth_hz, 0.1, 1e5)


@dataclass(frozen=True)
class Gw6Settings:
    """The correlation-based curve."""

    window_s: Annotated[float, "Length of the sliding correlation window."] = 0.27
    response_s: Annotated[Span, "Where a response is looked for. The rest of the epoch is baseline."] = (0, 1)

    def __post_init__(self) -> None:
        _check_range("window_s", self.window_s, 0.001, 10)
        _check_span("response_s", self.response_s)


@dataclass(frozen=True)
class MeasureSettings:
    """Where components are measured. Empty channels take the usual sites that the headset has."""

    p2_s: Annotated[Span, "P2 is the most positive point here."] = (0.15, 0.25)
    p2_channels: Annotated[Names, "Averaged before P2 is measured."] = ()
    n2_s: Annotated[Span, "N2 is the most negative point here."] = (0.18, 0.32)
    n2_channels: Annotated[Names, "Averaged before N2 is measured."] = ()
    p3_s: Annotated[Span, "P3 is the most positive point here."] = (0.25, 0.6)
    p3_channels: Annotated[Names, "Averaged before P3 is measured."] = ()
    ern_s: Annotated[Span, "ERN is the most negative point here, less the peak before it."] = (0, 0.1)
    ern_channels: Annotated[Names, "Averaged before ERN is measured."] = ()
    target_sme_uv: Annotated[float, "The precision wanted, as the SME of a component's mean amplitude."] = 0.5
    misalign_s: Annotated[tuple[float, ...], "SDs of the deliberate misalignments that are compared."] = (
        0.04,
        0.08,
    )

    def __post_init__(self) -> None:
        for key in "p2_s", "n2_s", "p3_s", "ern_s":
            _check_span(key, getattr(self, key))
        _check_range("target_sme_uv", self.target_sme_uv, 0.001, 1000)
        for sd_s in self.misalign_s:
            _check_range("misalign_s", sd_s, 0, 0.25)


@dataclass(frozen=True)
class StopSettings:
    """The automatic stop of a live run."""

    when: Annotated[
        Literal["never", "detected", "precise"],
        "Stop once a response is detected, or once measures.target_sme_uv is reached.",
    ] = "never"
    component: Annotated[Literal["P2", "N2", "P3", "ERN"], "The component that must be precise."] = "P3"
    conditions: Annotated[Names, "The conditions that must get there. Empty means all."] = ()
    min_trials: Annotated[int, "Accepted trials that each of them needs first."] = 20

    def __post_init__(self) -> None:
        _check_range("min_trials", self.min_trials, 2, 1e6)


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
