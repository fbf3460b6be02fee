"""What the benchmarks share: a screen, LSL on loopback, and child processes."""

import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from acquisition.sources.lsl_config import LOOPBACK

ERPSCOPE = sys.executable, "-m", "app"


@contextmanager
def running(*command: str, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def start_screen(stack: ExitStack) -> None:
    command = "Xvfb -displayfd 1 -screen 0 1366x768x24 -nolisten tcp -noreset"
    server = stack.enter_context(running(*command.split(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
    assert server.stdout
    os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"


@contextmanager
def scratch() -> Iterator[Path]:
    """A temporary folder. LSL stays on loopback, in a session that sees no one else's streams."""
    with tempfile.TemporaryDirectory() as name:
        config = Path(name, "lsl_api.cfg")
        config.write_text(LOOPBACK.replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}"))
        os.environ["LSLAPICFG"] = str(config)
        yield Path(name)
