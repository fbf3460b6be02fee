"""The error that this package raises for a cause that the user can mend."""

from erpscope_common.errors import ErpscopeError


class StimulusError(ErpscopeError):
    """A speaker, screen or serial port cannot be used. The message is one line: the cause and the fix."""
