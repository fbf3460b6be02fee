import pytest

from app.errors import UserError
from app.settings.toml_file import read_tables


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_code_page_in_comments_and_pasted_spaces_do_no_harm(tmp_path, encoding):
    path = tmp_path / "settings.toml"
    path.write_text("[rejection]\n# In µV\nthreshold_uv\u00a0=\u00a080\n", encoding)
    assert read_tables(path) == {"rejection": {"threshold_uv": 80}}


def test_a_code_page_in_a_value_is_not_guessed(tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text('[conditions]\nevents = ["цель"]\n', "cp1251")
    with pytest.raises(UserError, match="save it as UTF-8"):
        read_tables(path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("lab.toml", r"there is no settings file .*lab.toml; did you mean .*lab.toml.txt\?"),
        ("elsewhere/lab.toml", "there is no settings file .*lab.toml$"),
        ("pets", "pets is a folder; name a settings file, such as .*experiment.toml"),
    ],
)
def test_a_wrong_path_is_the_users_mistake_and_gets_a_hint(tmp_path, name, message):
    (tmp_path / "lab.toml.txt").touch()
    (tmp_path / "pets").mkdir()
    (tmp_path / "pets/experiment.toml").touch()
    with pytest.raises(UserError, match=message):
        read_tables(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[epoch]\nstop_s = 1\n[run]\n[epoch]\n", r"line 4 .*\[epoch\] is in line 1 already; put its keys"),
        ("[epoch]\nstop_s = 1\nstop_s = 2\n", "line 3 .*stop_s is in line 2 already; keep one"),
    ],
)
def test_files_that_were_pasted_together_get_a_hint(tmp_path, text, message):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(UserError, match=message):
        read_tables(tmp_path / "settings.toml")
