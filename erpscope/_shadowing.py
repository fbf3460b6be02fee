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
    if _is_run_as_command() and sys.path[:1] == [str(Path.cwd())] and Path.cwd().resolve() != root:
        # `python -m` puts the working folder first, where the command has no use for it.
        sys.path.append(sys.path.pop(0))
    for name in _PACKAGES:
        origin = _origin(name)
        if origin and Path(origin).resolve() != root / name / "__init__.py":
            raise ShadowedError(
                f"{origin} hides erpscope's own package {name!r}. Rename it, or keep it in another folder."
            )


def _is_run_as_command() -> bool:
    """While `python -m erpscope` imports this package, the first argument is still "-m"."""
    return sys.argv[:1] == ["-m"] and sys.orig_argv[-len(sys.argv)].endswith("erpscope")


def _origin(name: str) -> str | None:
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = PathFinder.find_spec(name)
    return spec.origin if spec else None
