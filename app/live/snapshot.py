"""Gathers the parts of a session into one `RunState`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from app.live.experiment_plan import expected_conditions
from app.live.offers import open_offers
from app.live.pipeline import Analysed
from app.live.state import Action, Phase, Purpose, RunState, Signal, Work
from app.live.stimulus_status import StimulusStatus
from erpscope_common.messages import Message

if TYPE_CHECKING:
    from app.live.session import Session

_NAMED_STAGES = ("instructions", "practice", "rest")


@dataclass(frozen=True)
class Timing:
    """How far a run has come. The fields are those of `RunState`."""

    elapsed_s: float = 0
    remaining_s: float | None = None
    progress: float | None = None


def timing_of(session: "Session") -> Timing:
    """Call this on the session's thread, which owns the supervisors."""
    replay = session.inputs.replay
    stimuli = session.stimuli
    # The sources' clock goes on while the files are finished.
    elapsed_s = session.timing.elapsed_s if session.phase is Phase.FINISHING else session.inputs.elapsed_s
    total_s = session.request.duration_s
    if replay:
        total_s = replay.duration_s
        elapsed_s = total_s if session.inputs.ended else min(elapsed_s, total_s)
    ends = []
    if total_s and not session.fitting:
        ends.append((max(total_s - elapsed_s, 0), total_s))
    if stimuli:
        complete = session.phase is Phase.FINISHING and stimuli.trial == len(stimuli.schedule)
        ends.append((0 if complete else stimuli.remaining_s, stimuli.total_s))
    if not ends:
        return Timing(elapsed_s)
    remaining_s, total_s = min(ends)
    return Timing(elapsed_s, remaining_s / session.request.speed, 1 - remaining_s / total_s)


def snapshot(session: "Session") -> RunState:
    # The phase is read first: once it says that the run is over, everything else is final.
    phase = session.phase
    pipeline = session.pipeline
    inputs = session.inputs
    stimuli = session.stimuli
    log = session.log
    changes_pending = pipeline.changes_pending
    analysed = pipeline.analysed
    results = analysed.results
    recording = analysed.recording
    trials_done = len(results.trials) if results else 0
    traces, trace_markers = pipeline.traces() or (None, ())
    warnings = (*analysed.info.warnings, *(results.warnings if results else ()), *session.doubts)
    alarms = log.alarms
    if session.error:
        alarms += (Message("run_failed", session.error_text),)
    # Markers that come in a channel need no stream.
    awaited = tuple(text for role, text in inputs.awaited.copy().items() if role == "eeg" or not trials_done)
    presenter = stimuli.status if stimuli else StimulusStatus(stage="over")
    uses_psychopy = stimuli is not None and stimuli.uses_psychopy
    has_stimulus_window = uses_psychopy and presenter.stage != "over" and not phase.over
    running = not (session.fitting or phase.over)
    return RunState(
        number=session.number,
        mode=session.request.mode,
        purpose=session.purpose,
        phase=phase,
        title=session.files.title,
        allowed=_allowed(session, phase, analysed),
        running=running,
        elapsed_s=session.timing.elapsed_s,
        remaining_s=session.timing.remaining_s,
        progress=session.timing.progress,
        trial=stimuli.trial if stimuli else trials_done,
        trials=len(stimuli.schedule) if stimuli else analysed.settings.conditions.max_events,
        expected=expected_conditions(analysed.settings, pipeline.labels),
        stage=presenter.stage if presenter.stage in _NAMED_STAGES and not phase.over else "",
        paused_by=presenter.paused_by,
        block_scores=presenter.scores,
        stimulus_screen=analysed.settings.stimulus.screen if has_stimulus_window else None,
        note_draft=presenter.note_draft,
        keys_elsewhere=presenter.keys_elsewhere and not phase.over,
        work=pipeline.work or _work(session, phase, analysed),
        saving=phase is Phase.FINISHING and session.files.folder is not None,
        error=session.error,
        alarms=alarms,
        dismissable=log.dismissable,
        awaited=() if phase.over else awaited,
        warnings=tuple(dict.fromkeys(warnings)),
        questions=(*(() if phase.over else log.questions), *open_offers(warnings, session.declined)),
        log=(*recording.notes, *log.messages) if recording else log.messages,
        visible_streams=tuple(inputs.visible),
        settings=analysed.settings,
        changes_pending=changes_pending,
        refusals=analysed.refusals,
        signal=_signal(session, phase),
        layout=analysed.layout,
        info=analysed.info,
        quality=pipeline.quality,
        results=results,
        traces=traces,
        trace_markers=trace_markers,
        recording=recording,
        folder=session.files.folder or session.files.results_folder,
        report=session.files.report_for(analysed),
    )


def _allowed(session: "Session", phase: Phase, analysed: Analysed) -> frozenset[Action]:
    """The actions that concern this session. `SessionManager` adds those that lead to another."""
    going_on = not (session.fitting or phase.over or phase is Phase.FINISHING)
    can_pause = session.stimuli is not None or session.purpose is Purpose.REPLAY
    whole = analysed.results is not None and not session.pipeline.broken
    rules = {
        Action.PAUSE: can_pause and phase in (Phase.STARTING, Phase.RUNNING),
        Action.RESUME: phase is Phase.PAUSED,
        Action.STOP: going_on,
        Action.NOTE: going_on,
        Action.SAVE: phase.over and whole and not session.fitting,
        Action.CHANGE: not session.pipeline.broken,
    }
    return frozenset(action for action, allowed in rules.items() if allowed)


def _work(session: "Session", phase: Phase, analysed: Analysed) -> Work | None:
    replay = session.inputs.replay
    if replay and session.purpose is Purpose.REVIEW and not phase.over:
        return Work("Analysing the recording", min(analysed.info.duration_s / replay.duration_s, 1))
    if phase is Phase.FINISHING and session.files.folder:
        return Work("Writing the results")
    if session.stimuli and not phase.over and (presenter := session.stimuli.status).loaded < 1:
        return Work("Loading the stimuli", presenter.loaded or None) if presenter.stage == "loading" else None
    return None


def _signal(session: "Session", phase: Phase) -> Signal:
    inputs = session.inputs
    if session.pipeline.broken:
        return Signal.UNKNOWN
    if phase.over or phase is Phase.FINISHING or inputs.ended:
        return Signal.ENDED
    if not session.pipeline.layout or not inputs.has_data:
        return Signal.NONE_YET
    return Signal.FLOWING if inputs.flowing or inputs.replay else Signal.LOST
