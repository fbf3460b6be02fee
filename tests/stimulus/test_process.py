"""Every way in which the presenter's process can end gives exactly one last report."""

import os
import signal
import subprocess
import sys

import psutil

from tests.conftest import ROOT
from tests.stimulus.session import quick, until


def test_no_screen_fails_before_ready_with_the_fix(present, monkeypatch, tmp_path):
    monkeypatch.delenv("DISPLAY", raising=False)
    (tmp_path / "stimulus.py").write_text("raise SystemExit('a script of the lab')")
    monkeypatch.chdir(tmp_path)
    session = present(quick(paradigm="flash"))
    assert session.wait("failed").startswith("No screen was found")
    session.process.close()
    session.pull()
    assert len(session.reports) == 1


def test_a_screen_that_is_not_there_is_not_swapped_for_another(display, present):
    text = present(quick(paradigm="flash", screen=2)).wait("failed")
    assert text == (
        "The stimuli are set to go to the third screen, and this computer has 1: "
        "connect it, or change stimulus.screen."
    )


def test_a_flash_with_nothing_to_show_it_is_refused(present):
    assert (
        present(quick(paradigm="flash", screen_flash=False)).wait("failed").startswith("Nothing would flash")
    )


def test_ctrl_c_is_ignored_and_a_crash_is_reported_with_its_cause(display, present):
    session = present(quick(paradigm="flash", trials=1000))
    session.begin()
    os.kill(session.process.pid, signal.SIGINT)
    session.wait("trial", 2)
    psutil.Process(session.process.pid).rlimit(psutil.RLIMIT_CORE, (0, 0))
    os.kill(session.process.pid, signal.SIGSEGV)
    assert "Fatal Python error: Segmentation fault" in session.wait("failed")
    assert session.reports[-1].trial >= 2
    process = session.process
    for method in process.begin, process.pause, process.resume, process.abort, process.close, process.close:
        method()
    assert process.poll() == []


def test_printing_libraries_do_not_damage_the_reports(present, monkeypatch, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('{hello', end='', flush=True)")
    (tmp_path / "pylsl.py").write_text("import os; os.write(1, b'noise'); raise RuntimeError('no\\nliblsl')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert present(quick()).wait("failed").endswith("RuntimeError: no liblsl")


def test_close_ends_a_child_that_hangs(present):
    session = present(quick(paradigm="flash"))
    os.kill(session.process.pid, signal.SIGSTOP)
    session.process.close()
    assert not psutil.pid_exists(session.process.pid)
    assert [report.kind for report in session.process.poll()] == ["aborted"]


def test_the_child_ends_when_its_parent_is_killed(display):
    code = """
from tests.stimulus.session import Session, quick
from tests.stimulus.desktop import linux_only

pytestmark = linux_only
session = Session(quick(paradigm="flash", trials=10_000))
session.process.begin()
session.wait("trial")
print(session.process.pid, flush=True)
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, **pipes) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

    def gone():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    assert until(gone)
