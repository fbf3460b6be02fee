"""The text of a table or a sidecar, with its faults as `AcquisitionError`."""

from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.files.settings import FileSettings
from erpscope_common import text
from erpscope_common.text import LEGACY, marked_encoding

__all__ = ["LEGACY", "decode", "marked_encoding", "read_text"]


def decode(
    data: bytes, encoding: str = "", *, warnings: list[str] | None = None, fix: str = "save it as UTF-8"
) -> str:
    """As `erpscope_common.text.decode`."""
    try:
        return text.decode(data, encoding, warnings=warnings, fix=fix)
    except text.TextError as error:
        raise AcquisitionError(str(error)) from None


def read_text(path: Path, file: FileSettings, warnings: list[str]) -> str:
    """The text of a table or a sidecar."""
    return decode(path.read_bytes(), file.encoding, warnings=warnings, fix="set file.encoding")
