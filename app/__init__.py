"""The application: settings, results, live runs, the window and the commands. Scripts import `erpscope`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from app.results.api import analyze, to_evokeds

__all__ = ["analyze", "to_evokeds"]


def __getattr__(name: str) -> Any:
    # Every command imports this package, and most of them need neither NumPy nor MNE to start.
    if name in __all__:
        from app.results import api

        return getattr(api, name)
    raise AttributeError(f"module 'app' has no attribute {name!r}")
