"""One question to a short child process. Drivers print freely, and a bad one hangs or crashes its caller."""

import json
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from stimulus.errors import StimulusError
from stimulus.process import NO_CONSOLE, child_environment

_ANSWER = "answer="
_WAIT_S = 60


def ask_helper(module: str, question: Any, activity: str) -> Any:
    """What the function that `module` gives to `serve` returns. `activity` begins the error's sentence."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", module],
            input=json.dumps(question).encode(),
            capture_output=True,
            env=child_environment(),
            timeout=_WAIT_S,
            creationflags=NO_CONSOLE,
        )
    except subprocess.TimeoutExpired:
        raise StimulusError(f"{activity} gave no answer in {_WAIT_S} s: restart the computer.") from None
    for line in child.stdout.decode(errors="replace").splitlines():
        if line.startswith(_ANSWER):
            answer = json.loads(line.removeprefix(_ANSWER))
            if "error" in answer:
                raise StimulusError(answer["error"])
            return answer["value"]
    cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {child.returncode}"
    raise StimulusError(f"{activity} failed ({cause}).")


def serve(function: Callable[[Any], Any]) -> None:
    """The child's side."""
    question = json.load(sys.stdin)
    try:
        answer = {"value": function(question)}
    except StimulusError as error:
        answer = {"error": str(error)}
    print(f"\n{_ANSWER}{json.dumps(answer)}", flush=True)
