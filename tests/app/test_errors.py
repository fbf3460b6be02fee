import errno

import pytest

from app.errors import describe_and_log, is_users_mistake


@pytest.mark.parametrize("error", [ZeroDivisionError("oops"), OSError(errno.EIO, "Input/output error")])
def test_a_fault_goes_to_a_log_in_the_output_folder(erpscope, tmp_path, monkeypatch, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("app.settings.layers.resolve", fail)
    done = erpscope("simulate", "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"Details are in {tmp_path / 'out' / 'errors.log'}" in done.stderr
    assert "in fail" in (tmp_path / "out/errors.log").read_text("utf-8")


def test_a_missing_file_is_the_users_mistake_and_leaves_no_log(erpscope, tmp_path):
    done = erpscope("simulate", "--settings", tmp_path / "absent.toml", "--out", tmp_path / "out")
    assert done.returncode == 2
    assert "absent.toml" in done.stderr
    assert not (tmp_path / "out").exists()
    assert not is_users_mistake(OSError("cannot load library"))


def test_the_log_goes_elsewhere_when_the_folder_is_what_failed(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    line = describe_and_log(KeyError("x"), tmp_path / "file")
    (log,) = tmp_path.glob("*errors.log")
    assert line.endswith(str(log))
    assert "KeyError" in log.read_text("utf-8")
