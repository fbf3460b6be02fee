"""`erpscope stimulus`, as an operator runs it."""

import signal
import socket
import subprocess
import sys

from tests.conftest import ROOT
from tests.stimulus.desktop import linux_only
from tests.stimulus.session import PATIENCE_S, connect

pytestmark = linux_only

FLASHES = ["--set=stimulus.paradigm=flash", "--set=stimulus.isi_s=[0.3,0.4]", "--set=stimulus.duration_s=0.1"]
FLASHES += ["--set=stimulus.lead_in_s=0.3"]


def start(*arguments):
    command = [sys.executable, "-m", "app", "stimulus", *FLASHES, *arguments]
    return subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def read_to(process, text):
    assert any(text in line for line in process.stdout), f"{text} never came"


def type_in(process, text):
    print(text, file=process.stdin, flush=True)


def test_the_terminal_controls_the_run_and_a_recorder_survives_a_restart(display):
    with start("--paused") as first:
        try:
            read_to(first, "Paused by the operator")
            inlet = connect(f"erpscope-stimulus-{socket.gethostname()}")
            type_in(first, "r")
            read_to(first, "1/128 flash")
            assert inlet.pull_sample(PATIENCE_S)[0] == ["flash"]
            type_in(first, "p")
            read_to(first, "Paused by the operator")
            type_in(first, "q")
            read_to(first, "Aborted by the operator")
            assert first.wait(PATIENCE_S) == 0
        finally:
            first.kill()
    inlet.flush()
    with start("--trials=1000") as second:
        try:
            assert inlet.pull_sample(PATIENCE_S)[0] == ["flash"]
            second.send_signal(signal.SIGINT)
            assert second.wait(PATIENCE_S) == 130
        finally:
            second.kill()


def test_a_run_ends_after_its_trials_or_its_duration(display, erpscope):
    result = erpscope("stimulus", *FLASHES, "--trials", 2)
    assert (result.returncode, "Presented 2 of 2 trials." in result.stdout) == (0, True)
    result = erpscope("stimulus", *FLASHES, "--trials", 1000, "--duration", 0.5)
    assert (result.returncode, "Aborted by the operator" in result.stdout) == (0, True)


def test_a_missing_box_is_one_line_and_status_2(erpscope, tmp_path):
    result = erpscope("stimulus", *FLASHES, f"--set=led.port={tmp_path / 'box'}")
    assert result.returncode == 2
    [line] = result.stderr.splitlines()
    assert "there is no such port" in line
