"""names-0.1.txt lists every public function, class, method and constant of commit f5c7b22."""

import functools
import importlib
import inspect
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

LINES = Path(__file__).with_name("names-0.1.txt").read_text("utf-8").splitlines()


def problem_with(line):
    module, _, rest = line.partition(":")
    name, bracket, parameters = rest.partition("(")
    try:
        thing = functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except (ImportError, AttributeError):
        return "is gone"
    if not bracket:
        return ""
    then = parameters.removesuffix(")").replace(",", " ").split()
    now = list(inspect.signature(thing).parameters.values())
    if [parameter.name for parameter in now[: len(then)]] != then:
        return f"now takes {[parameter.name for parameter in now]}"
    required = [parameter.name for parameter in now[len(then) :] if parameter.default is parameter.empty]
    return f"now requires {required}" if required else ""


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_released_name_can_be_used_as_before():
    assert [f"{line} {problem}" for line in LINES if (problem := problem_with(line))] == []


def test_an_old_name_says_where_it_went():
    from acquisition.streams.assembler import StreamAssembler

    with pytest.warns(
        DeprecationWarning, match="is now acquisition.streams.assembler.StreamAssembler"
    ) as caught:
        from acquisition.decoder import Decoder
    assert Decoder is StreamAssembler
    assert caught[0].filename == __file__
    with pytest.raises(ImportError):
        from acquisition.decoder import Nothing  # noqa: F401


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_old_names_work_by_attribute_by_star_and_in_a_pickle():
    import processing

    assert processing.gw6.half_window_samples(0.27, 128) == 17
    names = {}
    exec("from processing.tape import *", names)
    assert {"Tape", "Cut"} <= set(names)
    assert pickle.loads(b"cprocessing.results\nTrial\n.").__name__ == "TrialResult"


def test_erpscope_itself_uses_no_old_name():
    code = (
        "import importlib, pkgutil\n"
        "for name in 'acquisition', 'processing', 'stimulus', 'app':\n"
        "    for found in pkgutil.walk_packages(importlib.import_module(name).__path__, name + '.'):\n"
        "        if not found.name.endswith('__main__'):\n"
        "            importlib.import_module(found.name)\n"
    )
    done = subprocess.run([sys.executable, "-W", "always", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert " is now " not in done.stderr
