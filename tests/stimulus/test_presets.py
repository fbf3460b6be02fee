"""The presets, and the synthetic subject's answers to them and to a user's table."""

import json

import pandas as pd
import pytest
from PIL import Image, ImageChops

from app.settings.presets import list_presets
from stimulus.experiments._drawings import drawings
from tests.stimulus.tables import write_picture

EFFECTS = {
    "auditory-oddball": ("p3", "P3", 1),
    "visual-oddball": ("p3", "P3", 1),
    "mmn": ("mmn", "MMN", -1),
    "faces": ("n170", "N170", -1),
    "word-pairs": ("n400", "N400", -1),
    "flanker": ("ern", "ERN", -1),
}


def rehearse(erpscope, out, *options):
    result = erpscope("demo", "--headless", "--speed=1000", "--set=run.seed=1", "--out", out, *options)
    assert result.returncode == 0, result.stderr
    return json.loads((out / "summary.json").read_text("utf-8"))


@pytest.mark.parametrize("preset", EFFECTS)
def test_the_subject_shows_each_presets_effect_and_presses_its_keys(erpscope, tmp_path, preset):
    name, component, sign = EFFECTS[preset]
    count = 240 if preset == "mmn" else 160  # Fewer than are promised, where trials are long, to be quick.
    contrast = rehearse(erpscope, tmp_path, "--preset", preset, "--trials", count)["contrasts"][name]
    assert contrast["difference_detected"]
    assert sign * contrast["components"][component]["mean_uv"] > 2
    if preset != "mmn":
        trials = pd.read_csv(tmp_path / "trials.csv")
        assert 0.3 < trials.reaction_time_s.median() < 0.5
        assert 0.75 < trials.correct.mean() < 1


def test_a_users_folders_of_pictures_give_a_tested_difference(erpscope, tmp_path):
    for kind in "cats", "dogs":
        for number in range(3):
            write_picture(tmp_path / kind / f"{number}.jpg")
    (tmp_path / "pets.csv").write_text("label,image,repeats,legs\ncat,cats,20,4\ndog,dogs,20,4\n")
    (tmp_path / "pets.toml").write_text(
        '[stimulus]\ntable = "pets.csv"\nduration_s = 0.3\nisi_s = [1.2, 1.5]\n'
        '[contrasts]\npets = ["cat", "dog"]\n'
        '[components.Mine]\nwindow_s = [0.2, 0.3]\npolarity = "negative"\nchannels = ["O1", "O2"]\n'
    )
    summary = rehearse(erpscope, tmp_path / "out", "--preset=fast", "--settings", tmp_path / "pets.toml")
    assert summary["contrasts"]["pets"]["difference_detected"]
    assert summary["contrasts"]["pets"]["components"]["Mine"]["mean_uv"] < -3
    trials = pd.read_csv(tmp_path / "out" / "trials.csv")
    assert (trials.stim_file.value_counts() == 20).all() and (trials.legs == 4).all()


def test_the_presets_pictures_are_the_ones_that_the_code_draws():
    folder = list_presets()["faces"].folder.parent
    drawn = dict(drawings())
    assert {path.relative_to(folder).as_posix() for path in folder.rglob("*.png")} == set(drawn)
    for name, picture in drawn.items():
        difference = ImageChops.difference(Image.open(folder / name).convert("L"), picture.convert("L"))
        assert difference.histogram()[0] > 0.99 * picture.width * picture.height, name


def test_preview_lists_the_stimuli_and_gives_the_runs_length(erpscope):
    result = erpscope("preview", "--preset=mmn", "--list", "--trials=10", "--set=stimulus.isi_s=[2,2]")
    assert result.returncode == 0
    assert result.stdout.splitlines() == [
        "10 trials (8 standard, 2 deviant), 22 s in all.",
        "row 2, standard, 1000 Hz, 0.1 s",
        "row 3, deviant, 1200 Hz, 0.1 s",
    ]
