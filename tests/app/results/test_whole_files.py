import errno
import os

import pytest

from app.errors import describe
from app.results.whole_files import FileSet, write_text


def test_files_get_their_names_together_at_the_end(tmp_path):
    with FileSet(tmp_path) as files:
        files.draft("a.csv").write_text("1")
        files.draft("b.csv").write_text("2")
        assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv.part", "b.csv.part"]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "1", "b.csv": "2"}


def test_an_interruption_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), FileSet(tmp_path) as files:
        files.draft("a.csv").write_text("1")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_disk_that_is_full_at_the_flush_keeps_the_old_file_and_is_named(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_text(tmp_path / "a.txt", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError) as caught:
        write_text(tmp_path / "a.txt", "new")
    assert describe(caught.value) == f"{tmp_path}: No space left on device"
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_an_error_names_the_file_and_not_its_draft(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        write_text(tmp_path / "gone" / "a.txt", "new")
    assert caught.value.filename == str(tmp_path / "gone" / "a.txt")
