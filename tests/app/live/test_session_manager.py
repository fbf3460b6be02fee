"""What the window can ask of a run, and what it is then shown."""

import threading

import numpy as np
import pytest

from app.live import run_files
from app.live.request import review_request
from app.live.session import Session
from app.live.state import Action, Phase, Purpose, Signal
from app.settings.layers import load_settings, settings_for
from tests.acquisition.simulated import file_bytes, packets
from tests.app.outputs import same_results, summary, wait_until

pytestmark = pytest.mark.usefixtures("plain_report")
SHORT_EPOCH = {"epoch": {"start_s": -0.1, "stop_s": 0.9}, "erp": {"baseline_s": (-0.1, 0)}}


def until(manager, condition):
    return wait_until(lambda: (state := manager.state) and condition(state) and state)


def settled(manager):
    return until(manager, lambda state: not (state.changes_pending or state.work))


def after_trials(manager, count):
    return until(manager, lambda state: state.results and len(state.results.trials) >= count)


def finished(manager):
    return until(manager, lambda state: state.over and not state.running and not state.work)


def next_session(manager, command):
    number = manager.state.number
    command()
    return until(manager, lambda state: state.number != number and state.layout)


def opened(manager, path):
    next_session(manager, lambda: manager.open(path))
    return finished(manager)


@pytest.fixture
def recording(tmp_path):
    path = tmp_path / "other.xdf"
    path.write_bytes(file_bytes(packets(70, range(2, 66, 4))))
    return path


def test_settings_changed_during_a_run_give_what_analyze_gives(demo, erpscope, tmp_path):
    manager = demo("stimulus.trials=2000", 'synthetic.faults=["dropout@22+2"]', speed=30)
    after_trials(manager, 8)
    manager.change(SHORT_EPOCH)
    manager.change({"source": {"channels": ("AF3", "F3", "P7", "F4")}, "erp": {"smooth_hz": 12}})
    trials = settled(manager).results.trials
    index, first = next((index, trial) for index, trial in enumerate(trials) if not trial.reason)
    manager.set_trial_rejected(first, True)
    settled(manager)
    assert wait_until(lambda: settings_for(manager.state.folder).rejection.reject_trials) == (first.trial_id,)
    after_trials(manager, len(trials) + 6)
    manager.stop()
    state = finished(manager)
    assert (state.phase, state.signal, state.alarms) == (Phase.DONE, Signal.ENDED, ())
    assert (state.info.dropouts, state.results.trials[index].reason) == (1, "by_hand")
    assert (state.results.channels, len(state.results.times_s)) == (("AF3", "F3", "P7", "F4"), 128)
    assert erpscope("analyze", state.folder, "--out", tmp_path / "again").returncode == 0
    assert same_results(state.folder, tmp_path / "again")


def test_a_refused_field_is_not_logged_and_does_not_discard_the_others(demo):
    manager = demo("stimulus.trials=6")
    finished(manager)
    change = {
        "rejection": {"threshold_uv": 77},
        "erp": {"reference": ("Nowhere",)},
        "markers": {"channel": "Nothing"},
        "stimulus": {"volume": 0.5},
    }
    assert set(manager.check(change)) == {"erp.reference", "stimulus.volume"}
    manager.change(change)
    state = settled(manager)
    assert set(state.refusals) == {"erp.reference", "markers.channel", "stimulus.volume"}
    assert (state.settings.rejection.threshold_uv, state.settings.erp.reference) == (77, ())
    assert [note.text for note in state.log if note.kind == "settings"] == [
        "Changed rejection.threshold_uv = 77"
    ]
    assert [alarm.code for alarm in state.alarms] == ["change_refused"]


def test_the_report_is_never_stale(demo):
    manager = demo("stimulus.trials=6")
    state = finished(manager)
    assert manager.save().result() == state.folder == state.report.parent
    manager.change(SHORT_EPOCH)
    assert settled(manager).report is None
    saved = manager.save().result()
    assert (saved.parent, manager.state.report) == (state.folder, saved / "report.html")
    assert "start_s = -0.1" in (saved / "settings.toml").read_text(encoding="utf-8")
    assert settings_for(state.folder).epoch.start_s == -1


def test_limits_hold_for_the_next_participant_and_electrodes_do_not(demo):
    manager = demo("stimulus.trials=3", fitting=True)
    until(manager, lambda state: state.layout)
    manager.change({"rejection": {"threshold_uv": 80, "leave_out": ("T7",)}, "filter": {"band_hz": (2, 18)}})
    manager.choose({"run": {"participant": "P01"}, "stimulus": {"screen_flash": False}})
    manager.start()
    state = until(manager, lambda state: state.alarms and not state.running)
    assert ("Nothing would flash" in state.alarms[0], state.over) == (True, False)
    assert [path.name for path in manager.request.out.iterdir()] == ["README.txt"]

    manager.choose({"stimulus": {"screen_flash": True}})
    next_session(manager, manager.start)
    state = finished(manager)
    assert (state.settings.rejection.leave_out, state.settings.erp.own_band) == (("T7",), True)
    manager.set_trial_rejected(state.results.trials[0], True)
    manager.choose({"run": {"participant": "P02"}})
    rejection = next_session(manager, manager.start).settings.rejection
    assert (rejection.threshold_uv, rejection.leave_out, rejection.reject_trials) == (80, (), ())
    (saved_since,) = state.folder.glob("*/trials.csv")
    assert "by_hand" in saved_since.read_text(encoding="utf-8")


def test_an_opened_file_has_its_own_clock_and_start_goes_back_to_the_experiment(demo, recording):
    manager = demo("stimulus.trials=2", fitting=True)
    state = opened(manager, recording)
    assert (state.purpose, round(state.elapsed_s), len(state.results.trials)) == (Purpose.REVIEW, 70, 16)
    manager.change({"source": {"channels": ("F3", "F4")}, "rejection": {"threshold_uv": 55}})
    manager.change(SHORT_EPOCH)
    state = settled(manager)
    assert (state.recording.channels, state.results.conditions["tone"].erp_uv.shape) == (
        ("F3", "F4"),
        (2, 128),
    )
    assert summary(manager.save().result())["conditions"]["tone"]["events"] == 16
    state = next_session(manager, manager.start)
    assert (state.purpose, state.settings.rejection.threshold_uv) == (Purpose.RUN, 100)


def test_a_file_that_cannot_be_read_ends_nothing(demo, tmp_path):
    manager = demo(fitting=True)
    (tmp_path / "empty.edf").touch()
    manager.open(tmp_path / "empty.edf")
    state = until(manager, lambda state: state.alarms and not state.running and state.phase != "waiting")
    assert "empty.edf" in state.alarms[0]
    assert (state.phase, Action.START in state.allowed) == (Phase.FITTING, True)


def test_closing_waits_for_results_that_are_being_saved(demo, recording, monkeypatch):
    manager = demo(fitting=True)
    opened(manager, recording)
    may_write = threading.Event()
    write = run_files.write_results
    monkeypatch.setattr(
        run_files, "write_results", lambda *arguments: may_write.wait(60) and write(*arguments)
    )
    saving = manager.save()
    manager.close()
    assert (manager.state.saving, manager.closed) == (True, False)
    may_write.set()
    wait_until(lambda: manager.closed)
    assert (saving.result() / "report.html").is_file()


def test_results_are_not_saved_after_processing_has_failed(demo, monkeypatch):
    manager = demo("stimulus.trials=2000", speed=30)
    after_trials(manager, 2)
    monkeypatch.setattr("app.live.live_analysis.feed", lambda *_, **__: 1 / 0)
    assert not until(manager, lambda state: state.alarms).over
    manager.stop()
    state = finished(manager)
    assert (Action.SAVE in state.allowed, state.signal) == (False, Signal.UNKNOWN)
    assert "not whole" in str(manager.save().exception())
    assert not (state.folder / "erp.csv").exists()
    assert str(state.folder / "errors.log") in state.alarms[0]
    assert "ZeroDivisionError" in (state.folder / "errors.log").read_text()


def test_the_fast_preset_is_one_click(demo):
    manager = demo(
        "stimulus.paradigm=tone",
        "stimulus.isi_s=[0.9,1]",
        "stimulus.duration_s=0.1",
        "stimulus.trials=2000",
        speed=20,
    )
    state = until(manager, lambda state: "offer_fast_preset" in [each.code for each in state.questions])
    manager.answer("offer_fast_preset", 0)
    after = settled(manager)
    assert (after.settings.epoch.stop_s, after.settings.blinks.correct) == (0.8, True)
    assert len(after.results.trials) >= len(state.results.trials)
    assert "offer_fast_preset" not in [each.code for each in after.questions]


def test_an_event_that_never_comes_is_an_alarm_until_the_label_is_mended(demo):
    manager = demo("conditions.events=Tone1", "stimulus.trials=2000")
    state = until(manager, lambda state: state.alarms)
    assert (state.alarms[0].code, state.over) == ("event_never_came", False)
    assert "tone" in state.alarms[0]
    manager.change({"conditions": {"events": ("tone",)}})
    state = until(manager, lambda state: not state.alarms)
    assert state.results.trials[0].time_s < 3


def test_the_traces_show_each_marker_once(demo):
    state = after_trials(demo(), 4)
    samples = [marker.sample for marker in state.trace_markers]
    assert len(samples) >= 4
    assert np.diff(samples).min() > 3 * 128
    assert state.traces.data_uv.shape == (14, 1280)


def test_the_experiments_warnings_come_during_the_fitting(demo):
    manager = demo("stimulus.isi_s=0.25,0.25", "stimulus.duration_s=0.1", fitting=True)
    state = until(manager, lambda state: state.layout)
    assert state.warnings[-1].code == "fast_flashes"
    assert state.warnings[-1] in [note.text for note in state.log]


@pytest.mark.parametrize(("trials", "full"), [(2, True), (2000, False)])
def test_the_progress_is_full_once_every_trial_was_presented(demo, trials, full):
    manager = demo(f"stimulus.trials={trials}")
    if not full:
        after_trials(manager, 1)
        manager.stop()
    assert (finished(manager).progress == 1) == full


def test_an_opened_recording_is_in_memory_once_also_after_a_change(tmp_path):
    path = tmp_path / "a.xdf"
    path.write_bytes(file_bytes(packets(70, range(2, 44, 4))))
    session = Session(review_request(path, [], None), load_settings())
    try:
        session.wait()
        for layer in {}, {"epoch": {"stop_s": 1.5}}:
            session.change(layer)
            session.pipeline.settle()
            pages = [page for raw in session.pipeline.results.raw_epochs for page in raw.cut.pages]
            assert len(pages) > 10
            assert all(np.shares_memory(page.data_uv, session.request.recording.data_uv) for page in pages)
    finally:
        session.close()
