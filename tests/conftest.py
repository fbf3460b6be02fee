"""Fixtures for every package: loopback LSL, a virtual screen, real recordings and the command."""

import os
import shutil
import subprocess
import sys
import uuid
from pathlib import Path

import pytest
from hypothesis import settings

from acquisition.sources.lsl_config import LOOPBACK

# As the command does for itself, before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


def require(*programs):
    """Skip where a system tool is missing, except in CI, which installs them all."""
    missing = [program for program in programs if not shutil.which(program)]
    if missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"not installed: {', '.join(missing)}")


@pytest.fixture(scope="session", autouse=True)
def loopback(tmp_path_factory):
    """Keep LSL on loopback, in a session of its own, here and in every child process."""
    config = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    config.write_text(LOOPBACK.replace("[lab]", f"[lab]\nSessionID = {uuid.uuid4().hex}"))
    os.environ["LSLAPICFG"] = str(config)


@pytest.fixture(scope="session")
def display():
    """A virtual X screen of 1366x768, named by DISPLAY. Other systems use their own screen."""
    if sys.platform != "linux":
        yield None
        return
    require("Xvfb")
    # -terminate ends the server with its last client, so it outlives this process's Qt connection.
    read, write = os.pipe()
    server = subprocess.Popen(
        ["Xvfb", "-displayfd", str(write), "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-terminate"],
        pass_fds=[write],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    os.close(write)
    with os.fdopen(read) as pipe:
        os.environ["DISPLAY"] = f":{pipe.readline().strip()}"
    import Xlib.display

    server.keeper = Xlib.display.Display()
    yield os.environ["DISPLAY"]
    server.keeper.close()


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings: ERPSCOPE_DATA, or shared/data beside the checkout."""
    folder = Path(os.environ.get("ERPSCOPE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public recordings are not here; name their folder in ERPSCOPE_DATA")
    return folder


@pytest.fixture
def erpscope(capsys):
    """Run a command in this process; gives its exit status, stdout and stderr."""
    from app.cli import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        return subprocess.CompletedProcess(arguments, status, captured.out, captured.err)

    return run
