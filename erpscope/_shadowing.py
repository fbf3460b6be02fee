"""erpscope's packages have everyday names, so a user's own app.py or processing.py can take their place."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

from erpscope_common.errors import ErpscopeError

_PACKAGES = ("app", "acquisition", "processing", "stimulus")


class ShadowedError(ErpscopeError, ImportError):
    """Python would import a file of the user's in place of one of erpscope's packages."""


def check_packages() -> None:
    """Raise `ShadowedError` if one of the packages is hidden. The user's file is found but never run."""
    root = Path(__file__).resolve().parent.parent
    for name in _PACKAGES:
        origin = _origin(name)
        if origin and Path(origin).resolve() != root / name / "__init__.py":
            raise ShadowedError(
                f"{origin} hides erpscope's own package {name!r}. Rename it, or run Python with -P."
            )


def _origin(name: str) -> str | None:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = PathFinder.find_spec(name)
    return spec.origin if spec else None
