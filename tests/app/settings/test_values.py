"""Values as people type them mean what they were meant to, or are refused with a hint."""

import functools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.errors import UserError
from app.settings.errors import RefusedSetting
from app.settings.layers import load_settings
from app.settings.sections import field_of


def value_of(settings, name):
    return functools.reduce(getattr, name.split("."), settings)


def from_file(tmp_path, text):
    (tmp_path / "s.toml").write_text(text, "utf-8")
    return load_settings(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("conditions.responses", "j,k", ("j", "k")),
        ("conditions.responses", "[j, k]", ("j", "k")),
        ("conditions.responses", '"j", "k"', ("j", "k")),
        ("conditions.events", '"a,b"', ("a,b",)),
        ("conditions.events", '["a,b", c]', ("a,b", "c")),
        ("conditions.events", "1,2", ("1", "2")),
        ("conditions.events", "[1.10, 01, true]", ("1.10", "01", "true")),
        ("conditions.events", "S  1", ("S  1",)),
        ("conditions.events", "go,don't go", ("go", "don't go")),
        ("conditions.events", "[]", ()),
        ("conditions.events", "", ()),
        ("stimulus.isi_s", "1,2", (1, 2)),
        ("erp.baseline_s", "[-.1, 0]", (-0.1, 0)),
        ("stimulus.volume", ".5", 0.5),
        ("stimulus.fullscreen", "True", True),
        ("source.units", "\N{MICRO SIGN}V", "uV"),
        ("source.units", "\N{GREEK SMALL LETTER MU}V", "uV"),
        ("file.marker_file", r'"C:\temp\new.json"', r"C:\temp\new.json"),
        ("file.marker_file", r'"C:\Users\me.json"', r"C:\Users\me.json"),
        ("file.marker_file", r'"C:\\temp\\new.json"', r"C:\temp\new.json"),
        ("file.marker_file", r"C:\temp\new.json", r"C:\temp\new.json"),
        ("run.id", "a, b", "a, b"),
    ],
)
def test_on_the_command_line(name, typed, meant):
    assert value_of(load_settings(None, [f"{name}={typed}"]), name) == meant


@given(st.lists(st.text("abcµ019 ._-", min_size=1).map(str.strip).filter(bool), max_size=5), st.booleans())
def test_any_plain_labels_survive_a_shell(labels, in_brackets):
    typed = f"[{','.join(labels)}]" if in_brackets else ",".join(labels)
    assert list(load_settings(None, [f"conditions.responses={typed}"]).conditions.responses) == labels


@pytest.mark.parametrize(
    ("override", "hint"),
    [
        ("measures.p3_s=[250,600]", "for 250 ms write 0.25"),
        ("erp.baseline_s=[-200,0]", "for -200 ms write -0.2"),
        ("epoch.stop_s=800", "for 800 ms write 0.8"),
        ("epoch.latency_s=0,1", "write decimals with a point"),
        ("stimulus.isi_s=[0,5,1,5]", "write decimals with a point"),
    ],
)
def test_a_likely_slip_gets_its_hint(override, hint):
    with pytest.raises(RefusedSetting, match=hint) as refused:
        load_settings(None, [override])
    assert refused.value.name == override.partition("=")[0]
    assert field_of(refused.value.name).setting.label


def test_what_can_mean_one_thing_only_is_accepted_in_a_file(tmp_path):
    text = '[stimulus]\nvolume = .5\nisi_s = [1.5,2.5]\nfullscreen = True # .5\nspeaker = "True .5"\n'
    chosen = from_file(tmp_path, text + "[erp]\nbaseline_s = [-.1,.05]\n")
    assert (chosen.stimulus.volume, chosen.stimulus.isi_s) == (0.5, (1.5, 2.5))
    assert (chosen.stimulus.fullscreen, chosen.stimulus.speaker) == (True, "True .5")
    assert chosen.erp.baseline_s == (-0.1, 0.05)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('[file]\nmarker_file = "C:\\temp\\new.json"', "in single quotes"),
        ('[file]\nmarker_file = "C:\\Users\\me.json"', "line 2 .* in single quotes"),
        ('[stimulus]\ntable = "tables\\new.csv"', "in single quotes"),
        ("[source]\nkind = brainflow", "line 2 .* put text in quotes"),
        ("[source]\nchannels = [Fz, Cz]\n[run]", "line 2 .* put text in quotes"),
        ("[stimulus]\nvolume = 0,5", "line 2 .* decimals with a point"),
        ("[stimulus]\nisi_s = [1,05, 2,05]", "decimals with a point"),
        ("[stimulus]\nisi_s = 1, 2", r"in \[brackets\]"),
        ("[epoch]\nstop_s = 800 ms", "the number alone"),
        ("[source]\nkind = \u201clsl\u201d", "plain quotes"),
        ('[conditions]\nresponses = "j,k"', r'must be a list: \["j", "k"\]'),
        ('[contrast]\na = ["b", "c"]', "did you mean contrasts"),
    ],
)
def test_a_slip_in_a_file_gets_its_hint(tmp_path, text, hint):
    with pytest.raises(UserError, match=hint):
        from_file(tmp_path, text)
