"""Errors that end a command with one line and exit status 2."""

from erpscope_common.errors import ErpscopeError


class UserError(ErpscopeError):
    """A mistake that the user can mend. The message is one line that names the cause and the fix."""


def user_errors() -> tuple[type[Exception], ...]:
    """Every exception type whose message is meant for the user as it is."""
    return ErpscopeError, OSError


def describe(error: BaseException) -> str:
    """One line for the operator."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    text = " ".join(str(error).split())
    return text if isinstance(error, user_errors()) else f"{type(error).__name__}: {text}"
