import codecs
import contextlib
import dataclasses
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.errors import UserError
from app.settings.layers import load_settings, resolve, settings_for
from app.settings.writing import render
from tests.conftest import ROOT

DEFAULTS = resolve([], draw_seed=False)
KEYS = [f"{section}.{key}" for section, table in dataclasses.asdict(DEFAULTS).items() for key in table]


def test_the_root_file_documents_every_default():
    assert (ROOT / "settings.toml").read_text(encoding="utf-8") == render(DEFAULTS), "run: erpscope settings"


@given(st.text(), st.dictionaries(st.text(), st.text(), max_size=2))
def test_saved_settings_come_back(participant, params):
    chosen = resolve(
        [
            {
                "run": {"participant": participant},
                "brainflow": {"params": params},
                "stimulus": {"paradigm": "flanker"},
            }
        ]
    )
    assert (
        resolve(
            [{key: table for key, table in tomllib.loads(render(chosen)).items() if key != "format_version"}]
        )
        == chosen
    )


@settings(max_examples=300)
@given(
    st.sampled_from(KEYS),
    st.sampled_from(
        [
            "nan",
            "-inf",
            "-1",
            "0",
            "1e308",
            "9" * 400,
            "true",
            "[]",
            "[1]",
            "[2,1]",
            "[[1]]",
            "{a=1}",
            "2020-01-01",
            "x",
            "",
        ]
    ),
)
def test_any_value_is_taken_or_refused_by_name(key, value):
    try:
        assert render(load_settings(None, [f"{key}={value}"]))
    except UserError as error:
        assert str(error).startswith(key.partition(".")[0])


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("filter.band=[1,30]", "no setting filter.band; did you mean filter.band_hz?"),
        ("stimulis.trials=3", "did you mean stimulus.trials?"),
        ("epoch.threshold_uv=3", "did you mean rejection.threshold_uv?"),
        ("source.kind=brainflo", "source.kind cannot be 'brainflo'; did you mean 'brainflow'?"),
        ("stimulus.trials=2.5", "stimulus.trials must be a whole number"),
        ("filter.band_hz=[20,1]", "filter.band_hz must be two numbers"),
        ("synthetic.faults=dropuot", "did you mean 'dropout'?"),
        ("nonsense", "section.key=VALUE"),
    ],
)
def test_a_mistake_is_one_line_with_the_nearest_right_name(erpscope, override, message):
    done = erpscope("demo", "--headless", "--set", override)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr


def test_values_on_the_command_line():
    chosen = load_settings(
        None,
        [
            "source.stream=1e5",
            "run.participant=007",
            "source.kind=LSL",
            "brainflow.params.ip_port=80",
            "brainflow.params.serial_port=COM3",
        ],
    )
    assert (chosen.source.stream, chosen.run.participant) == ("1e5", "007")
    assert chosen.brainflow.params == {"ip_port": "80", "serial_port": "COM3"}


@pytest.mark.parametrize(
    ("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (b"", "utf-16"), (b"", "utf-16-le")]
)
def test_files_as_windows_saves_them(tmp_path, mark, encoding):
    (tmp_path / "s.toml").write_bytes(mark + '[Run]\r\nparticipant = "Zoë"\r\n'.encode(encoding))
    assert load_settings(tmp_path / "s.toml").run.participant == "Zoë"


@given(st.binary(max_size=60) | st.text('[]=."ab\n1{}', max_size=30).map(str.encode))
def test_any_file_is_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.toml"
    path.write_bytes(content)
    with contextlib.suppress(UserError):
        assert load_settings(path).seed >= 0


def test_a_paradigms_defaults_give_way_to_the_user():
    chosen = load_settings(None, ["stimulus.paradigm=flanker", "epoch.stop_s=0.8"], ["error"])
    assert (chosen.epoch.start_s, chosen.epoch.stop_s) == (-0.4, 0.8)
    assert (list(chosen.conditions.sequences), chosen.conditions.events) == (["error"], ())


@pytest.mark.parametrize(
    ("file", "overrides", "lost"),
    [
        ("", [], 'rejection.leave_out = ["P7"] and epoch.latency_s = 0.1'),
        ('epoch.latency_s = 0.2\nrejection.leave_out = ["T7"]', [], 'rejection.leave_out = ["P7"]'),
        ('rejection.leave_out = ["T7", "P7"]', ["epoch.latency_s=0"], ""),
    ],
)
def test_a_file_that_drops_a_runs_bad_electrodes_or_latency_warns(
    tmp_path, monkeypatch, file, overrides, lost
):
    texts = []
    monkeypatch.setattr("logging.Logger.warning", lambda _, text: texts.append(text))
    (tmp_path / "recording.xdf").touch()
    (tmp_path / "settings.toml").write_text('epoch.latency_s = 0.1\nrejection.leave_out = ["P7"]')
    (tmp_path / "lab.toml").write_text(file)
    settings_for(tmp_path, tmp_path / "lab.toml", overrides)
    assert [text.partition(" saved with ")[2].partition(", which")[0] for text in texts] == [lost] * bool(
        lost
    )
