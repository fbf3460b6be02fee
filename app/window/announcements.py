"""What the banners say, the gravest first."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from app.live.operator_log import RECORDER_FAILED
from app.live.session_manager import SessionManager
from app.live.state import Phase, Purpose, RunState, Signal
from app.window.banners import BannerButton, BannerContent
from app.window.desktop.forms import name_controls
from erpscope_common.messages import code_of
from processing.quality import Quality

_MOST_BANNERS = 3
"""More would push the curves off a small screen. The others wait their turn, and the log has every alarm."""
_MOST_ALARMS = 2
_DROPPED_AFTER_STEPS = 4
"""Quality is judged every second over the last two, so one jolt makes two or three steps bad."""


class DroppedElectrodes:
    """Finds the electrodes in use that have been bad for some seconds on end."""

    def __init__(self) -> None:
        self._quality: Quality | None = None
        self._bad_steps: Counter[str] = Counter()
        self._ignored: set[str] = set()

    def ignore(self, names: list[str]) -> None:
        """Until they have been good again."""
        self._ignored.update(names)

    def find(self, state: RunState) -> dict[str, str]:
        """Each with the name of its state."""
        quality = state.quality
        listening = (
            state.purpose in (Purpose.RUN, Purpose.REPLAY)
            and state.signal is Signal.FLOWING
            and not state.over
        )
        if not (quality and state.results and listening):
            return {}
        bad = {
            name: electrode.name
            for name, electrode in zip(quality.channels, quality.states, strict=True)
            if electrode.level == "bad" and name not in state.settings.rejection.leave_out
        }
        if quality is not self._quality:
            self._quality = quality
            self._bad_steps = Counter({name: self._bad_steps[name] + 1 for name in bad})
            self._ignored &= bad.keys()
        return {
            name: fault
            for name, fault in bad.items()
            if self._bad_steps[name] >= _DROPPED_AFTER_STEPS and name not in self._ignored
        }


class Announcements:
    """For one session."""

    def __init__(
        self, manager: SessionManager, show_log: Callable[[], None], open_path: Callable[[Path], None]
    ):
        self._manager = manager
        self._show_log = show_log
        self._open_path = open_path
        self._dropped = DroppedElectrodes()
        self._folder_seen: Path | None = None

    def contents(self, state: RunState) -> list[BannerContent]:
        contents = self._alarms(state)
        for question in state.questions:
            buttons = tuple(
                BannerButton(choice, partial(self._manager.answer, question.code, index))
                for index, choice in enumerate(question.choices)
            )
            contents.append(BannerContent("fair", name_controls(question.text), buttons))
        if dropped := self._dropped.find(state):
            contents.append(self._about_electrodes(state, dropped))
        contents += [BannerContent("fair", name_controls(text)) for text in state.awaited]
        if state.keys_elsewhere:
            text = "The participant's keys do not count while another window has the keyboard."
            contents.append(BannerContent("fair", text))
        if state.block_scores and state.stage == "rest":
            contents.append(BannerContent("", state.block_scores[-1]))
        if state.report and state.report.parent != self._folder_seen and state.phase is Phase.DONE:
            contents.append(self._about_results(state.report.parent))
        return contents[:_MOST_BANNERS]

    def show_folder_again(self) -> None:
        self._folder_seen = None

    def _alarms(self, state: RunState) -> list[BannerContent]:
        contents = []
        shown = state.alarms[:_MOST_ALARMS]
        for index, alarm in enumerate(shown, 1):
            buttons = []
            if index == len(shown) and len(state.alarms) > index:
                buttons.append(BannerButton(f"{len(state.alarms) - index} more", self._show_log))
            if index == len(shown) and state.dismissable:
                buttons.append(BannerButton("Dismiss", self._manager.dismiss))
            level = "grave" if code_of(alarm) == RECORDER_FAILED else "bad"
            contents.append(BannerContent(level, name_controls(alarm), tuple(buttons)))
        return contents

    def _about_electrodes(self, state: RunState, dropped: dict[str, str]) -> BannerContent:
        assert state.quality
        names = list(dropped)
        ignore = BannerButton("Ignore", partial(self._dropped.ignore, names))
        if len(names) > max(len(state.quality.channels) // 4, 1):
            text = (
                f"{len(names)} electrodes have dropped out. Check the reference, and that the headset is on."
            )
            return BannerContent("bad", text, (ignore,))
        faults = ", ".join(f"{name} ({fault})" for name, fault in dropped.items())
        advice = state.quality.states[state.quality.channels.index(names[0])].advice
        layer = {"rejection": {"leave_out": [*state.settings.rejection.leave_out, *names]}}
        leave_out = BannerButton(f"Leave out {', '.join(names)}", partial(self._manager.change, layer))
        subject = "An electrode has" if len(names) == 1 else "Electrodes have"
        return BannerContent("bad", f"{subject} dropped out: {faults}. {advice}", (leave_out, ignore))

    def _about_results(self, folder: Path) -> BannerContent:
        def hide() -> None:
            self._folder_seen = folder

        buttons = (
            BannerButton("Open the folder", partial(self._open_path, folder)),
            BannerButton("Hide", hide),
        )
        return BannerContent("", f"Saved in {folder.resolve()}", buttons)
