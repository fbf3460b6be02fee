"""The error that this package raises for a cause that the user can mend."""


class StimulusError(Exception):
    """A speaker, screen or serial port cannot be used. The message is one line: the cause and the fix."""
