"""The error that this package raises for a cause that the user can mend."""

from erpscope_common.errors import ErpscopeError


class ProcessingError(ErpscopeError):
    """The data or a setting cannot be used. The message is one line that names the cause and the fix."""
