"""Keeps the import paths of version 0.1 working, each with a `DeprecationWarning`."""

import importlib
import sys
import warnings
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from erpscope_common.moved import MOVED, RENAMED


def keep_released_names(package: str) -> None:
    """Call this in the `__init__` of a package that has released names."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
    _add_lookup(sys.modules[package])


class _Finder:
    """Finds the modules of `MOVED`, whether they still exist or not."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


class _Loader:
    """Runs the module's own code, if it has any left, and then adds the look-up of its old names."""

    def __init__(self, real: Any) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if self._real:
            self._real.exec_module(module)
        _add_lookup(module)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)


def _add_lookup(module: ModuleType) -> None:
    old = module.__name__

    def look_up(name: str) -> Any:
        if f"{old}.{name}" in MOVED:
            return importlib.import_module(f"{old}.{name}")
        if name == "__all__" and not hasattr(module, "__file__"):
            return _public_names(old)
        new_name = RENAMED.get(f"{old}.{name}", name)
        if not name.startswith("_") and not _is_submodule(module, name):
            for home in _homes(old):
                if new_name in vars(home):
                    text = f"{old}.{name} is now {home.__name__}.{new_name}"
                    warnings.warn(text, DeprecationWarning, stacklevel=2)
                    return vars(home)[new_name]
        raise AttributeError(f"module {old!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = look_up


def _homes(old: str) -> list[ModuleType]:
    return [importlib.import_module(name) for name in MOVED.get(old, ())]


def _is_submodule(module: ModuleType, name: str) -> bool:
    """`from package import submodule` asks the package first, and that is no use of an old name."""
    folders = vars(module).get("__path__")
    return bool(folders and PathFinder.find_spec(f"{module.__name__}.{name}", folders))


def _public_names(old: str) -> list[str]:
    """For `from old import *`."""
    names = [name for home in _homes(old) for name in vars(home) if not name.startswith("_")]
    return names + [key.rpartition(".")[2] for key in RENAMED if key.rpartition(".")[0] == old]
