"""One finding of `erpscope doctor`."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class CheckResult:
    level: Literal["ok", "note", "FAIL"]
    text: str
    fix: str = ""
