"""Files that are written whole or not at all.

Each is written as a draft, whose name ends in `.part`, and gets its own name only once it is on the disk. So
a full disk, or a process that ends, leaves nothing that looks finished.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any

DRAFT_SUFFIX = ".part"


class FileSet:
    """Files that belong together. They get their names when the `with` block ends without an error, in the
    order in which they were begun. After an error there is none of them, and no draft."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drafts: dict[Path, Path] = {}

    def draft(self, name: str) -> Path:
        """Where to write what will become `name`. A file of that name is replaced."""
        path = self._folder / name
        self._drafts[path] = path.with_name(path.name + DRAFT_SUFFIX)
        return self._drafts[path]

    def __enter__(self) -> "FileSet":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._finish()
        except OSError as failure:
            self._name_the_file(failure)
            raise
        finally:
            for draft in self._drafts.values():
                with suppress(OSError):  # The first error is the one to report.
                    draft.unlink(missing_ok=True)
        if isinstance(error, OSError):
            self._name_the_file(error)

    def _finish(self) -> None:
        # A network drive may report that it is full only now, so every draft is flushed before any is named.
        for draft in self._drafts.values():
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
        for path, draft in self._drafts.items():
            draft.replace(path)

    def _name_the_file(self, error: OSError) -> None:
        """A failed write names no file, and a failed open names the draft, which the user never sees."""
        if not error.strerror:
            return
        names = {str(draft): str(path) for path, draft in self._drafts.items()}
        if error.filename is None:
            error.filename = str(self._folder)
        else:
            error.filename = names.get(str(error.filename), error.filename)


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A draft to write to, which replaces `path` when the `with` block ends without an error."""
    with FileSet(path.parent) as files:
        yield files.draft(path.name)


def write_text(path: Path, text: str) -> None:
    """Write `text` as UTF-8, whole or not at all."""
    with whole_file(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def json_text(content: Any, indent: int = 1) -> str:
    """Strict JSON, which has no NaN."""
    return json.dumps(content, indent=indent, allow_nan=False) + "\n"
