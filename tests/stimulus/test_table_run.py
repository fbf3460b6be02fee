"""A user's table in the real presenter: what the participant sees and hears, and how answers are marked."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from stimulus.control import ENDINGS
from stimulus.devices.screen import TITLE
from stimulus.process import start_preview
from tests.stimulus.audio import Capture
from tests.stimulus.desktop import box_of, focus, linux_only, screenshot
from tests.stimulus.ports import Port
from tests.stimulus.session import until, xdotool
from tests.stimulus.tables import BLUE, RED, table_protocol, write_picture, write_sound

pytestmark = linux_only

TABLE = """label;image;text;sound;flash;duration_s;correct;block;trial;delay_s;x_deg;Häufigkeit
face;Bilder 1\\Gesicht é.png;;;;1,5;f;practice;;;;
prime;;שלום;;;1;;main;a;;-5;selten
target;bilder 1/gesicht é.png;;Töne/ding é.flac;;1;none;main;a;1;;oft
beep;;;900;yes;1;f;main;;;;
"""
PX_PER_DEG = 60 * np.tan(np.radians(1)) * 1366 / 53


def seen(name, condition):
    """The first screenshot that meets the condition. SCREENSHOTS names a folder that keeps them."""
    [picture] = until(lambda: [each for each in [screenshot()] if condition(each)], name)
    if folder := os.environ.get("SCREENSHOTS"):
        Image.fromarray(picture).save(Path(folder, f"{name}.png"))
    return picture


def has(color):
    return lambda picture: (picture == color).all(axis=2).any()


def test_pictures_words_and_sounds_from_a_folder_with_spaces_and_accents(keyboard, jack, present, tmp_path):
    folder = tmp_path / "Étude n° 2"
    write_picture(folder / "Bilder 1" / "Gesicht é.png")
    write_sound(folder / "Töne" / "ding é.flac", 700, 0.2, 44_100, amplitudes=(0.25, 0.5))
    with Port(tmp_path / "box", firmware=False) as port, Capture(jack, channel=2) as capture:
        protocol = table_protocol(
            folder,
            TABLE,
            stimulus={"fullscreen": True, "photodiode": True, "volume": 0.5, "isi_s": (1.3, 1.3)},
            words={"instructions": "Drücken Sie {f}.\n\nنعم", "right": "Richtig"},
            led={"port": str(port.path), "kind": "trigger"},
            participant="P02",
            order="fixed",
            keys=("f", "j"),
            counterbalance=True,
            picture_deg=10,
            response_s=(0, 2.5),
            rest_s=2,
        )
        session = present(protocol)
        session.begin()
        seen("instructions", has((191, 191, 191)))
        session.wait("stage")
        assert not session.markers
        focus(TITLE)
        xdotool("key", "space")

        picture = seen("picture", has(RED))
        xdotool("key", "j")  # The second participant's key for f.
        seen("feedback", has((191, 191, 191)))
        word = seen("word", lambda each: has((255, 255, 255))(each[:600]))
        seen("target", has(BLUE))
        seen("flash", lambda each: has(RED)(each) and not has(BLUE)(each))
        session.finish()
        until(lambda: port.received.count(0) >= 6, "the triggers")

    left, top, width, height = box_of((picture == RED).all(axis=2) | (picture == BLUE).all(axis=2))
    assert (width, height) == pytest.approx((10 * PX_PER_DEG, 7.5 * PX_PER_DEG), abs=2)
    assert (left + width / 2, top + height / 2) == pytest.approx((683, 384), abs=1)
    assert tuple(picture[top + 9, left + 9]) == RED, "upright, and not mirrored"
    assert (picture[-70:, :70] == 255).all(), "the photodiode's patch"
    left, _, width, _ = box_of((word[:600] == 255).all(axis=2))
    assert left + width / 2 == pytest.approx(683 - 5 * PX_PER_DEG, abs=3)

    assert [label for _, label in session.markers] == [
        *("practice/face", "practice/answer/correct"),
        *("prime", "target", "answer/withheld", "beep", "answer/miss"),
    ]
    assert session.markers == sorted(session.markers)
    entries = {entry["label"]: entry for entry in session.entries("trial")}
    marked_s = {label: time_s for time_s, label in session.markers}
    answer = entries["practice/answer/correct"]
    assert (answer["key"], answer["trial"], answer["flags"]) == (
        "j",
        1,
        ["response", "practice", "named_only"],
    )
    waited_s = marked_s["practice/answer/correct"] - marked_s["practice/face"]
    assert answer["reaction_time_s"] == pytest.approx(waited_s, abs=1e-5)
    assert entries["practice/face"]["flip_delay_s"] == 0, "a picture's marker is its flip"
    assert entries["target"]["stim_file"] == "Bilder 1/Gesicht é.png"
    assert entries["target"]["columns"]["Häufigkeit"] == "oft"
    assert session.texts("rest") == [
        f"Rest of 2 s. Practice block: 1 of 1 trials answered, 0% errors, "
        f"median reaction time {waited_s * 1e3:.0f} ms."
    ]
    stages = session.texts("stage")
    assert stages == ["instructions", "practice", "rest", "trials"]

    ding, beep = capture.tones()
    assert (ding.frequency_hz, beep.frequency_hz) == pytest.approx((700, 900), abs=2)
    assert (ding.duration_s, beep.duration_s) == pytest.approx((0.2, 1), abs=2e-3)
    assert ding.samples.max() == pytest.approx(0.5 * 0.5, abs=0.01), "the right channel, at the set volume"
    assert ding.onset_s == pytest.approx(marked_s["target"], abs=0.2)
    codes = {"practice/face": 4, "prime": 1, "target": 2, "beep": 3}
    fired = [code for label, code in codes.items() if "trigger_missed" not in entries[label]["flags"]]
    assert list(port.received.replace(b"\0", b"")) == fired


def test_the_preview_steps_through_the_stimuli_and_plays_their_sounds(keyboard, jack, tmp_path):
    write_picture(tmp_path / "a.jpg")
    write_sound(tmp_path / "a.wav", 600)
    protocol = table_protocol(tmp_path, "label,image,sound,repeats\nseen,a.jpg,,50\nheard,,a.wav,50\n")
    reports = []

    def texts(*kinds):
        reports.extend(preview.poll())
        return [report.text for report in reports if report.kind in kinds]

    with Capture(jack) as capture, start_preview(protocol) as preview:
        until(lambda: texts("ready", *ENDINGS))
        focus(TITLE)
        xdotool("key", "Right")
        seen("preview", lambda each: (each[..., 0].astype(int) - each[..., 2] > 200).any())
        xdotool("key", "Right", "sleep", "0.8", "key", "Escape")
        assert until(lambda: texts(*ENDINGS)) == ["The preview has ended."]
    assert texts("info") == ["1/2: row 2, seen, a.jpg, 0.2 s", "2/2: row 3, heard, a.wav, 0.1 s"]
    assert [report.loaded for report in reports if report.kind == "loading"] == [0.5, 1]
    assert [tone.frequency_hz for tone in capture.tones()] == pytest.approx([600], abs=2)


def test_a_damaged_picture_fails_the_start_with_its_row(display, present, tmp_path):
    write_picture(tmp_path / "a.png", (400, 300))
    (tmp_path / "a.png").write_bytes((tmp_path / "a.png").read_bytes()[:200])
    text = present(table_protocol(tmp_path, "label,text,image\nword,x,\nbad,,a.png\n")).wait("failed")
    assert text.startswith("trials.csv, row 3: the picture a.png cannot be read")
