"""The operator's side of a real presenter."""

from contextlib import closing
from types import SimpleNamespace

from app.live.operator_log import OperatorLog
from app.live.presenter_supervisor import PresenterSupervisor
from app.live.request import RunRequest
from app.live.stimulus_status import EEG_LOST, OPERATOR, PARTICIPANT
from app.settings.layers import load_settings
from stimulus.devices.screen import TITLE
from tests.stimulus.desktop import focus, linux_only, other_window
from tests.stimulus.session import until, xdotool

pytestmark = linux_only


def test_a_pause_before_the_first_trial_and_the_operators_keys(keyboard):
    settings = load_settings(overrides=["stimulus.paradigm=flanker", "stimulus.lead_in_s=0"])
    inputs = SimpleNamespace(connected=set(), elapsed_s=9, eeg_description=None, listen_for_markers=print)
    log = OperatorLog(lambda *_: None, lambda: 0)
    with closing(PresenterSupervisor(RunRequest("run", ()), settings, inputs, log)) as stimuli:

        def tick_until(condition):
            until(lambda: stimuli.tick() or condition())

        tick_until(lambda: stimuli.status.loaded == 1)
        focus(TITLE)
        xdotool("key", "space")
        tick_until(lambda: stimuli.status.paused_by == PARTICIPANT)
        inputs.connected = {"markers", "stimulus_log"}
        tick_until(lambda: stimuli.begun)
        stimuli.hold(OPERATOR, False)
        tick_until(lambda: stimuli.trial and stimuli.status.stage == "practice")

        stimuli.hold(EEG_LOST, True)
        xdotool("sleep", "0.3", "key", "F6")
        tick_until(lambda: log.messages[-1].text == "Resumed by the operator.")
        assert stimuli.status.paused_by == EEG_LOST, "no key resumes while there is no EEG"
        stimuli.hold(EEG_LOST, False)

        with other_window("operator"):
            focus("operator")
            stimuli.set_keyboard("typing")
            tick_until(lambda: stimuli.status.keys_elsewhere)
            stimuli.set_keyboard("window")
            tick_until(lambda: not stimuli.status.keys_elsewhere)
        xdotool("key", "F8")
        tick_until(lambda: stimuli.stop_requested)
