"""Reading what a command wrote, and waiting for what it will do."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import pandas as pd
import pyxdf


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def curves(folder, name, label):
    table = pd.read_csv(folder / name, dtype={"condition": str})
    return table[table.condition == label].drop(columns="condition").set_index("time_s")


def streams(folder, **options):
    """The recording's streams by type, as pyxdf reads them."""
    found, _ = pyxdf.load_xdf(folder / "recording.xdf", dejitter_timestamps=False, **options)
    return {stream["info"]["type"][0]: stream for stream in found}


def same_results(first, second):
    assert summary(first)["conditions"] == summary(second)["conditions"]
    assert summary(first)["warnings"] == summary(second)["warnings"]
    for name in "erp.csv", "erp_normalized.csv", "gw6.csv", "trials.csv":
        assert (first / name).read_bytes() == (second / name).read_bytes(), name
    return True


def wait_until(condition, seconds=60):
    deadline_s = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it did not happen"
        time.sleep(0.02)
    return result


@contextmanager
def child(*arguments, before=(), **options):
    """An erpscope command in a process of its own, which is gone afterwards."""
    command = [*before, sys.executable, "-m", "app", *map(str, arguments)]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, text=True, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(process, words):
    seen = ""
    while words not in seen:
        line = process.stdout.readline()
        assert line, f"{words!r} never came in: {seen}"
        seen += line
    return seen
