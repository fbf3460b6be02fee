"""Errors as the operator meets them: one line, and for a fault of ours a log file with the traceback."""

import errno
import os
import platform
import tempfile
import time
import traceback
from pathlib import Path

from erpscope_common.errors import ErpscopeError, MemoryShortage

LOG_FILE = "errors.log"
RAISE_SWITCH = "ERPSCOPE_RAISE"
"""With this environment variable set, a fault is raised again after it is logged, for a debugger."""

# Any other OSError, such as a failed read or too many open files, is nothing that the user typed.
_USERS_ERRNOS = {
    *(errno.ENOENT, errno.EACCES, errno.EPERM, errno.EISDIR, errno.ENOTDIR, errno.EEXIST),
    *(errno.ENAMETOOLONG, errno.EROFS, errno.ENOSPC, errno.EDQUOT),
}
_output_folder: Path | None = None


class UserError(ErpscopeError):
    """A mistake that the user can mend. The message is one line that names the cause and the fix."""


class AnalysisDoesNotFit(UserError, MemoryShortage):
    pass


def user_errors() -> tuple[type[Exception], ...]:
    """The exception types that may be the user's mistake. `is_users_mistake` decides."""
    return ErpscopeError, OSError


def is_users_mistake(error: BaseException) -> bool:
    """Whether the message alone says what to do, so that no traceback is worth keeping."""
    if isinstance(error, OSError):
        names_a_cause = error.filename is not None or error.errno in (errno.ENOSPC, errno.EDQUOT)
        return error.errno in _USERS_ERRNOS and names_a_cause
    return isinstance(error, ErpscopeError)


def describe(error: BaseException) -> str:
    """One line for the operator."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return "there is not enough memory; use fewer channels (source.channels) or less time (--duration)"
    text = " ".join(str(error).split())
    return text if is_users_mistake(error) else f"{type(error).__name__}: {text}"


def note_output_folder(folder: Path | None) -> None:
    """Where `describe_and_log` writes when it is given no folder."""
    global _output_folder
    _output_folder = folder


def describe_and_log(error: BaseException, folder: Path | None = None) -> str:
    """As `describe`. The traceback of a fault goes to a log file, which the line names."""
    if is_users_mistake(error):
        return describe(error)
    log = _write_traceback(error, folder or _output_folder or Path("results"))
    if os.environ.get(RAISE_SWITCH):
        raise error
    where = f"Details are in {log}" if log else "No log file could be written"
    return f"{describe(error).rstrip('.')}. {where}"


def _write_traceback(error: BaseException, folder: Path) -> Path | None:
    heading = (
        f"{time.strftime('%Y-%m-%d %H:%M:%S')}, Python {platform.python_version()}, {platform.platform()}"
    )
    text = f"{heading}\n{''.join(traceback.format_exception(error))}\n"
    # The output folder may be what failed.
    for log in folder / LOG_FILE, Path(tempfile.gettempdir()) / f"erpscope-{os.getpid()}-{LOG_FILE}":
        try:
            log.parent.mkdir(parents=True, exist_ok=True)
            with log.open("a", encoding="utf-8", errors="replace") as file:
                file.write(text)
        except OSError:
            continue
        return log
    return None
