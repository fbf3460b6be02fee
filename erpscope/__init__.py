"""ERP and GW6 analysis of EEG recordings. These names are erpscope's Python interface."""

import importlib
from typing import TYPE_CHECKING, Any

from erpscope._shadowing import check_packages
from erpscope_common.errors import ErpscopeError

if TYPE_CHECKING:
    from app.results.api import analyze, mean_and_band, measure, save_figures, to_evokeds
    from processing.methods.gw6 import sliding_pair_correlation

    __version__: str

__all__ = [
    "ErpscopeError",
    "__version__",
    "analyze",
    "mean_and_band",
    "measure",
    "save_figures",
    "sliding_pair_correlation",
    "to_evokeds",
]

_HOMES = {
    "analyze": "app.results.api",
    "mean_and_band": "app.results.api",
    "measure": "app.results.api",
    "save_figures": "app.results.api",
    "to_evokeds": "app.results.api",
    "sliding_pair_correlation": "processing.methods.gw6",
}

check_packages()


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `python -m erpscope --help` needs no NumPy.
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("erpscope")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'erpscope' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
