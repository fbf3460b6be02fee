import io
import sys

from app.results.console import TerminalProgress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_that_is_wiped(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    with TerminalProgress() as progress:
        progress.part(0.2, 0.8, "Averaging")(0.5)
    drawn, wiped = filter(None, sys.stderr.getvalue().split("\r"))
    assert drawn == "[############------------]  50% Averaging"
    assert wiped == " " * len(drawn)


def test_a_log_file_gets_a_line_only_when_the_work_is_long(capsys):
    now_s = 0
    with TerminalProgress(lambda: now_s) as progress:
        for now_s in range(10):
            progress.show(now_s / 10, "Averaging")
    assert capsys.readouterr().err == "60% Averaging\n"
