import math
import subprocess
import sys

import pytest

from stimulus.control import Request, decode_request, encode
from stimulus.settings import FlankerSettings, LedSettings, OddballSettings, Protocol, StimulusSettings


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        (StimulusSettings, "trials", 0),
        (StimulusSettings, "isi_s", (6, 4)),
        (StimulusSettings, "isi_s", (4, math.inf)),
        (StimulusSettings, "duration_s", math.nan),
        (StimulusSettings, "duration_s", 4.5),
        (StimulusSettings, "frequency_hz", 0),
        (StimulusSettings, "volume", 1.1),
        (StimulusSettings, "ramp_s", 0.6),
        (StimulusSettings, "screen", -1),
        (StimulusSettings, "lead_in_s", -1),
        (OddballSettings, "probability", 0.6),
        (FlankerSettings, "duration_s", 0.9),
        (FlankerSettings, "block_trials", 0),
        (FlankerSettings, "keys", ("f", "f")),
        (FlankerSettings, "keys", ("f", "space")),
        (LedSettings, "baud", 0),
    ],
)
def test_a_bad_value_names_its_key(section, key, value):
    with pytest.raises(ValueError, match=f"^{key} "):
        section(**{key: value})


def test_a_long_tone_is_fine_when_intervals_count_from_its_end():
    with pytest.raises(ValueError, match="longer than the shortest interval"):
        StimulusSettings(isi_s=(0.4, 0.6))
    assert StimulusSettings(isi_s=(0.4, 0.6), isi_from="offset").duration_s == 1


def test_a_protocol_reaches_the_child_unchanged():
    protocol = Protocol(
        StimulusSettings(speaker="Kopfhörer\n"), flanker=FlankerSettings(keys=("a", "l")), seed=9
    )
    request = Request(protocol, "id", "[log]\nlevel = -3\n")
    assert encode(request).isascii()
    assert decode_request(encode(request)) == request


def test_the_parent_imports_nothing_heavy():
    code = "import sys, stimulus.process, stimulus.experiments.schedule, stimulus.devices.listing\n"
    code += "print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"psychopy", "psychtoolbox", "numpy", "pylsl"} & set(modules.split())
