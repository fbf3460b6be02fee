"""The error that this package raises for a cause that the user can mend."""


class AcquisitionError(Exception):
    """A source or a file cannot be used. The message is one line that names the cause and the fix."""
