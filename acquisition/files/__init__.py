"""Readers of the files that labs have. Each format's library is imported only when it is needed."""

from acquisition.files.finder import find_recordings
from acquisition.files.reader import read_recording

__all__ = ["find_recordings", "read_recording"]
