"""The base of every error that erpscope raises on purpose."""


class ErpscopeError(Exception):
    """A cause that the user can mend. The message is one line that names the cause and the fix."""


class MemoryShortage(ErpscopeError):
    """The work may still succeed once other work has ended."""
