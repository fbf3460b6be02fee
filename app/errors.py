"""Errors that end a command with one line and exit status 2."""


class UserError(Exception):
    """A mistake that the user can mend. The message is one line that names the cause and the fix."""


def user_errors() -> tuple[type[Exception], ...]:
    """Every exception type whose message is meant for the user as it is."""
    from acquisition.errors import AcquisitionError
    from processing.errors import ProcessingError
    from stimulus.errors import StimulusError

    return UserError, AcquisitionError, ProcessingError, StimulusError, OSError


def describe(error: BaseException) -> str:
    """One line for the operator."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    text = " ".join(str(error).split())
    return text if isinstance(error, user_errors()) else f"{type(error).__name__}: {text}"
