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
