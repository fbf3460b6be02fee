"""What `doctor` finds before the participant arrives. Its measuring of streams is tested with the streams."""

import json

import pytest
from PIL import Image


@pytest.fixture
def failures(erpscope, tmp_path, monkeypatch, display):
    """The failures by topic, with the check of the streams left out, which listens for seconds."""
    monkeypatch.setattr("app.live.doctor.check_streams", lambda *_, **__: ())

    def run(*arguments):
        done = erpscope("doctor", "--json", "--out", tmp_path / "new", *arguments)
        *findings, total = map(json.loads, done.stdout.splitlines())
        failed = [each for each in findings if each["level"] == "FAIL"]
        assert (done.returncode, total) == (int(bool(failed)), {"failures": len(failed)})
        assert not (tmp_path / "new").exists()
        return {each["topic"]: each["text"] for each in failed}

    return run


def test_a_picture_that_is_cut_off_is_named_with_its_row(failures, tmp_path):
    Image.effect_noise((200, 200), 60).save(tmp_path / "whole.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "whole.png").read_bytes()[:5000])
    (tmp_path / "trials.csv").write_text("label,image\na,whole.png\nb,cut.png\n")
    table = f"stimulus.table={tmp_path / 'trials.csv'}"
    found = failures("--set", table, "--set", "stimulus.screen=5")
    assert set(found) == {"Experiment", "Screen"}
    assert "cut.png" in found["Experiment"] and "row 3" in found["Experiment"].casefold()
    assert failures("--set", table, "--monitor") == {}


def test_fast_flashes_fail_and_need_no_speaker(failures):
    fast = "stimulus.paradigm=flash", "stimulus.isi_s=[0.2,0.2]", "stimulus.duration_s=0.05"
    found = failures(*(f"--set={each}" for each in fast))
    assert list(found) == ["Experiment"]
    assert "epilepsy" in found["Experiment"]
