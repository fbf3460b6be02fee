import pytest

from app.results.answers import (
    component_text,
    difference_answer,
    response_answer,
    signal_answer,
    stop_answer,
    stop_question,
)
from processing.measures.amplitudes import components
from processing.measures.stopping import StopStatus, stop_status
from processing.quality import STATES
from tests.processing.measures.recordings import MUSE, Run, mixed

STATE = {state.name: state for state in STATES}


def test_an_electrode_that_is_left_out_does_not_spoil_the_signal():
    channels = ["Fz", "Cz", "Pz"]
    states = [STATE["good"], STATE["flat"], STATE["good"]]
    assert signal_answer("bad", channels, states) == ("Signal bad", "Cz: flat")
    assert signal_answer("bad", channels, states, ["Cz"]) == (
        "Signal good",
        "All 2 electrodes are good; 1 left out",
    )


def test_a_detection_says_where_and_when():
    results = Run(mixed(a=30, b=20), interval_s=3).add("a", ["PO8"], -20, 0.17).results()
    headline, detail = response_answer(results.conditions["a"])
    assert headline == "Response detected"
    assert "; negative at PO8, 150 to 200 ms; 30 of 30 accepted" in detail
    assert response_answer(results.conditions["b"]) == ("No response detected", "20 of 20 accepted")
    headline, detail = difference_answer(results.contrasts["a minus b"])
    assert headline == "Difference detected"
    assert "; negative at PO8, 1" in detail
    assert detail.endswith("accepted: 30 of “a”, 20 of “b”")


def test_blocks_are_not_called_no_difference():
    headline, detail = difference_answer(Run(["a"] * 15 + ["b"] * 15).results().contrasts["a minus b"])
    assert headline == "Difference not tested"
    assert detail.startswith("The conditions come in separate blocks")


def test_the_mean_leads_and_the_peak_has_its_noise_beside_it():
    p3 = components(Run(["a"] * 6).results(), "a")[-1]
    text = component_text(p3)
    assert text.startswith(f"P3 mean {p3.mean_uv:.1f} ± {p3.mean_sme_uv:.2f} µV; peak {p3.amplitude_uv:.1f}")
    assert text.endswith(f"noise alone gives about {p3.noise_peak_uv:.1f}")


@pytest.mark.parametrize(
    ("seconds", "time"), [(20, ", under 1 min"), (770, ", 13 min"), (30000, ", 8 h"), (None, "")]
)
def test_the_rest_of_a_run_is_given_in_stimuli_and_time(seconds, time):
    status = StopStatus("precise", "imprecise", "deviant", False, "P3", 5.04, 0.9, 0.5, "", 51, 255, seconds)
    assert stop_question(status) == "Can we stop? Judged by “deviant”"
    assert stop_answer(status) == (
        "",
        f"About 255 more stimuli{time}",
        "51 more accepted trials; P3 mean 5.0 ± 0.90 µV, target ± 0.5",
    )


def test_the_card_is_green_only_when_the_run_can_stop():
    few = stop_answer(stop_status(Run(["a"] * 5, MUSE).results("measures.target_sme_uv=9")))
    assert few[:2] == ("", "Too few trials to tell")
    enough = stop_answer(stop_status(Run(["a"] * 20, MUSE).results("measures.target_sme_uv=9")))
    assert enough[:2] == ("good", "Precise enough")
    assert enough[2].endswith("(none of its usual sites is here)")
