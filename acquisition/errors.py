"""The error that this package raises for a cause that the user can mend."""

from erpscope_common.errors import ErpscopeError, MemoryShortage


class AcquisitionError(ErpscopeError):
    """A source or a file cannot be used. The message is one line that names the cause and the fix."""


class _SamplesDoNotFit(AcquisitionError, MemoryShortage):
    pass
