from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.settings import MarkerSettings, SourceSettings
from acquisition.streams._marker_field import LabelPicker
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.markers import MarkerStream
from acquisition.streams.packets import ClockOffset, Description, Opened, Samples, log_entry, text_sample
from acquisition.xdf.reader import read_xdf
from erpscope_common.trial_log import TrialDetails
from tests.acquisition.simulated import START_S, file_bytes, packets, recorded
from tests.acquisition.xdf.recorded_elsewhere import SITES, amplifier, codes, events, read, task

ONSETS_S = [3, 4.5, 6, 7.5, 9]
CODES = [1, 1, 2, 1, 1]
RIGHT = [(str(code), onset_s) for code, onset_s in zip(CODES, ONSETS_S, strict=True)]


@pytest.mark.parametrize("rate_hz", [0, 1, 10, 100, 500])
@pytest.mark.parametrize("values", [CODES, [0, 0, 1, 0, 0]])
def test_a_sample_for_each_event_whatever_rate_is_stated(tmp_path, rate_hz, values):
    recording = read(tmp_path, amplifier(), task(ONSETS_S, values, format="int32", rate_hz=rate_hz))
    assert events(recording) == list(zip(map(str, values), ONSETS_S, strict=True))


@pytest.mark.parametrize(("rate_hz", "rest"), [(250, 0), (250, 65280), (10, 0)])
def test_a_sampled_line_gives_a_marker_for_each_pulse(tmp_path, rate_hz, rest):
    times_s = np.arange(20 * rate_hz) / rate_hz
    line = np.full(len(times_s), rest)
    for onset_s, code in zip(ONSETS_S, CODES, strict=True):
        line[round(onset_s * rate_hz) :][: rate_hz // 5] += code
    assert events(read(tmp_path, amplifier(), task(times_s, line, format="int32", rate_hz=rate_hz))) == RIGHT


@given(st.integers(0, 10**6), st.sampled_from([0.004, 0.05, 0.7]))
def test_a_stream_that_states_a_rate_is_read_alike_however_it_is_split(seed, step_s):
    rng = np.random.default_rng(seed)
    stamps_s = np.cumsum(rng.uniform(0, 2 * step_s, 900))
    values = np.repeat(rng.choice([0, 0, 0, 1, 2], 90), 10)[:, None]

    def markers(edges):
        stream = MarkerStream(Description("m", "Markers", "", 250, "int32", ("",)))
        pieces = [stream.read(stamps_s[start:stop], values[start:stop]) for start, stop in pairwise(edges)]
        return [marker for piece in pieces for marker in piece] + stream.flush()

    assert markers([0, 900]) == markers([0, *np.unique(rng.integers(1, 900, 60)), 900]) != []


@pytest.mark.parametrize("labels", [(), ("MarkerTime", "MarkerValue", "CurrentTime")])
@pytest.mark.parametrize(("rate_hz", "per_second"), [(0, 1), (100, 1), (0, 1000)])
def test_emotivs_markers_are_put_where_their_event_happened(tmp_path, labels, rate_hz, per_second):
    late_s = np.array([0.05, 0.2, 0, 0.31, 0.1])
    unix_s = 1.7e9 + np.array(ONSETS_S)
    rows = np.column_stack([unix_s * per_second, CODES, (unix_s + late_s) * per_second]).tolist()
    stream = task(ONSETS_S + late_s, rows, format="double64", labels=labels, rate_hz=rate_hz)
    assert events(read(tmp_path, amplifier(), stream)) == RIGHT
    single = read(tmp_path, amplifier(), replace(stream, format="float32"))
    assert (codes(single), [label for label, _ in events(single)]) == (
        ["marker_times_unusable"],
        list("11211"),
    )


@pytest.mark.parametrize("echo_s", [0.06, 0.23, 0.45, -0.1])
def test_an_echo_in_the_eeg_counts_once_also_when_it_comes_after_the_next_marker(tmp_path, echo_s):
    onsets_s = 3 + 0.3 * np.arange(30)
    eeg = amplifier(labels=(*SITES, "Markers"))
    line = np.zeros(5000)
    line[np.round((onsets_s + echo_s) * 250).astype(int)] = 1
    line[4000] = 1  # The operator's own key in EmotivPRO.
    eeg.rows = np.column_stack([eeg.rows, line])
    recording = read(tmp_path, eeg, task(onsets_s, [1] * 30, format="int32"))
    expected_s = [*(onsets_s + min(echo_s, 0)), 16]
    assert [event.time_s for event in recording.events] == pytest.approx(expected_s, abs=0.005)
    assert codes(recording) == ["markers_echoed"]


@pytest.mark.parametrize(("name", "stimuli"), [("Task", "2314131421"), ("erpscope-markers", "1111111111")])
def test_responses_in_the_eeg_that_share_a_code_with_a_stimulus_are_no_echoes(tmp_path, name, stimuli):
    onsets_s = 2 + 1.5 * np.arange(10)
    eeg = amplifier(labels=(*SITES, "Markers"))
    line = np.zeros(5000)
    line[np.round((onsets_s + 0.36) * 250).astype(int)] = [1 if code in "13" else 8 for code in stimuli]
    eeg.rows = np.column_stack([eeg.rows, line])
    recording = read(tmp_path, eeg, task(onsets_s, stimuli, name=name))
    assert (len(recording.events), recording.warnings) == (20, ())


def test_all_streams_count_and_each_event_once(tmp_path):
    game = task(ONSETS_S, CODES, name="Game", type="LSL_Marker_Strings")
    copy = task(np.add(ONSETS_S[2:], 0.002), CODES[2:], name="Game", type="LSL_Marker_Strings")
    restarted = task([12, 12], ["x", "x"], name="Game", type="LSL_Marker_Strings", source_id="new")
    keys = task([5], [7], name="Keys", type="Keyboard", format="int32", source_id="keys")
    gaze = task([1, 2], [[0.1, 0.2], [3, 4]], name="Eyes", type="Eyes", format="float32", source_id="eyes")
    streams = amplifier(), game, copy, restarted, keys, gaze
    recording = read(tmp_path, *streams)
    assert events(recording) == sorted([*RIGHT, ("7", 5), ("x", 12), ("x", 12)], key=lambda each: each[1])
    assert {"marker_streams_merged", "marker_stream_of_measurements", "markers_doubled"} <= set(
        codes(recording)
    )
    named = read(tmp_path, *streams, stream="task")
    assert events(named) == [*RIGHT, ("x", 12), ("x", 12)]
    assert "Keys (source id keys) (1)" in named.warnings[0]


def from_computer(host, number, label, origin="remote", name="PsychoPy"):
    stream = Description(name, "Markers", f"id{number}", 0, "string", ("",))
    root = stream.element()
    xml = ElementTree.tostring(root, "unicode").replace("<desc>", f"<hostname>{host}</hostname><desc>")
    sample = replace(text_sample("markers", START_S + number, label), stream=number)
    return Opened("markers", replace(stream, xml=xml), number, origin), sample


@pytest.mark.parametrize(
    ("setting", "counted"),
    [
        ({}, ["here"]),
        ({"computers": ("STIM",)}, ["here", "ours"]),
        ({"computers": ("*",)}, ["here", "ours", "theirs"]),
        ({"stream": "id3"}, ["ours"]),
        ({"stream": "PsychoPy"}, []),
        ({"stream": "PsychoPy", "computers": ("stim",)}, ["ours"]),
    ],
)
def test_which_computers_markers_count(tmp_path, setting, counted):
    headers, samples = zip(
        from_computer("desk", 2, "here", "", "Keys"),
        from_computer("stim.lab.example", 3, "ours"),
        from_computer("room2", 4, "theirs"),
        strict=True,
    )
    recording = recorded(tmp_path, [*headers, *samples, *packets(8)], MarkerSettings(**setting))
    assert [event.label for event in recording.events] == counted
    if not setting:
        assert codes(recording) == ["markers_from_other_computer"]
        assert "PsychoPy on room2" in recording.warnings[0]


def test_a_stream_named_in_the_settings_counts_on_the_only_computer_that_has_it(tmp_path):
    recording = recorded(
        tmp_path, [*from_computer("stim", 3, "ours"), *packets(8)], MarkerSettings("PsychoPy")
    )
    assert (events(recording), recording.warnings) == ([("ours", 3)], ())


def test_version_1_counts_its_only_marker_stream_and_reads_eeg_in_another_format(tmp_path):
    sent = list(packets(12, [3, 9]))
    eeg = next(each for each in sent if isinstance(each, Opened) and each.role == "eeg")
    later = [replace(each, role="changed") if each.role == "eeg" else each for each in sent[20:]]
    changed = Opened("changed", replace(eeg.description, format="float32", xml=""))
    content = file_bytes([*sent[:20], changed, *later]).replace(b"<format_version>2", b"<format_version>1")
    (tmp_path / "old.xdf").write_bytes(content)
    recording = read_xdf(tmp_path / "old.xdf", SourceSettings(), MarkerSettings("another name"))
    assert (events(recording), recording.data_uv.shape) == ([("tone", 3), ("tone", 9)], (14, 1536))


def test_a_step_in_the_markers_clock_is_named(tmp_path):
    assert codes(read(tmp_path, amplifier(), task([8, 10, 12, 5, 7], "aaaaa"))) == ["marker_clock_step"]
    offsets = [ClockOffset("markers", START_S, 0), ClockOffset("markers", START_S + 4, -0.5)]
    assert codes(recorded(tmp_path, [*packets(6, [2]), *offsets])) == ["marker_clock_step"]


@pytest.mark.parametrize(
    ("onsets_s", "code"),
    [
        ([5, 21, 22, 23], "markers_after_eeg"),
        ([25, 200, 300], "markers_after_eeg"),
        ([-9, -6, -3, 4], "markers_before_eeg"),
        ([905, 906, 907], "markers_on_other_clock"),
    ],
)
def test_markers_outside_the_eeg_are_put_down_to_their_true_cause(tmp_path, onsets_s, code):
    assert codes(read(tmp_path, amplifier(), task(onsets_s, "a" * len(onsets_s)))) == [code]


def test_markers_long_after_the_eeg_was_lost_are_not_on_another_clock(tmp_path):
    late = [log_entry(START_S + 5000, "clock", unix_s=1.7e9), text_sample("markers", START_S + 5001, "a")]
    recording = recorded(tmp_path, [*packets(5), *late])
    assert (codes(recording), recording.events[0].flags) == (["markers_after_eeg"], frozenset())


def test_the_presenters_details_reach_the_event_and_a_cleared_alarm_replaces_itself(tmp_path):
    details = TrialDetails(1, stim_file="é/a.png", columns=(("word", "cat"),), order="shuffled")
    log = [
        log_entry(START_S + 2, "trial", label="tone", flags=["stimulus"], **details.to_entry()),
        log_entry(START_S + 3, "alarm", text="No EEG.", code="no_eeg", alarm="silence"),
        log_entry(START_S + 4, "cleared", text="No EEG came.", code="no_eeg", alarm="silence"),
    ]
    sent = list(packets(8, [2]))
    recording = recorded(tmp_path, [*sent[:7], *log, *sent[7:]])
    assert (recording.events[0].details, recording.events[0].flags) == (details, {"stimulus"})
    assert (recording.warnings, codes(recording)) == (("No EEG came.",), ["no_eeg"])


def test_markers_in_a_channel_reach_the_traces():
    assembler = StreamAssembler(SourceSettings(), MarkerSettings())
    for packet in packets(8, [3], label="3", presses_keys=True):
        assembler.feed(packet)
    assert [event.label for event in assembler.arrivals] == ["3", "8"]


@pytest.mark.parametrize(
    ("field", "text", "label"),
    [
        ("event", '{"trial": 4, "event": "rare"}', "rare"),
        ("Event", "{'trial': 4, 'event': 'rare'}", "rare"),
        ("stim.code", '{"stim": {"code": 12.0}}', "12"),
        ("key.corr", '{"key.corr": true}', "true"),
        ("2", '[17, "left"]', "left"),
        ("2", '17, "a, b", 3', "a, b"),
        ("3", "S;12;face", "face"),
        ("cond", "trial=3 cond=happy face rt=0.4", "happy face"),
        ("cond", "precond:x,cond:go", "go"),
        ("event", "block start", "block start"),
    ],
)
def test_a_field_of_a_text(field, text, label):
    picker = LabelPicker(field)
    assert (picker.pick(text), bool(picker.warnings())) == (label, label == text)


@given(
    st.text(max_size=4) | st.sampled_from(["1", "a.b"]),
    st.text("{}[]'\":,=a1 \n\\\0", min_size=1, max_size=30),
)
def test_no_marker_loses_its_label(field, text):
    assert LabelPicker(field).pick(text)


@pytest.mark.parametrize("field", ["condition", "Condition", "2"])
def test_a_field_that_is_a_channel(tmp_path, field):
    stream = task(ONSETS_S, [["stimulus", code] for code in CODES], labels=("kind", "condition"))
    assert events(read(tmp_path, amplifier(), stream, field=field)) == RIGHT
    assert codes(read(tmp_path, amplifier(), stream)) == ["marker_channel_guessed"]


@pytest.mark.parametrize("size", [1, 7, 500])
def test_the_result_does_not_depend_on_the_size_of_the_packets(tmp_path, size):
    """With no rate, no labels, and a trigger line that rests high, every judgement has to be made."""
    values = np.random.default_rng(0).normal(0, 10, (3000, 6))
    values[:, 4] = np.arange(3000)
    values[:, 5] = np.arange(3000) % 400 < 380
    stream = Opened("eeg", Description("Amp", "Data", "", 0, "double64", ("",) * 6))
    stamps_s = np.arange(3000) / 200
    sent = [
        stream,
        *(Samples("eeg", stamps_s[at:][:size], values[at:][:size]) for at in range(0, 3000, size)),
    ]
    assembler = StreamAssembler(SourceSettings(), MarkerSettings(channel="ch6"))
    blocks = [block for block in [*map(assembler.feed, sent), assembler.finish()] if block]
    recording = recorded(tmp_path, sent, MarkerSettings(channel="ch6"))
    assert [event for block in blocks for event in block.events] == list(recording.events)
    assert [event.sample for event in recording.events] == list(range(380, 3000, 400))
    np.testing.assert_array_equal(np.hstack([block.data_uv for block in blocks]), values.T[:4])
    assert assembler.warnings() == recording.warnings
