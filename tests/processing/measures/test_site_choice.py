import numpy as np
import pytest

from processing.errors import ProcessingError
from processing.measures._built_in import BUILT_IN
from processing.measures.amplitudes import components
from processing.measures.settings import MeasureSettings
from processing.measures.site_choice import choose_sites, leading_component, main_rows
from processing.measures.stopping import stop_status
from processing.processor import Processor
from processing.settings import AnalysisSettings
from tests.processing.feeding import RATE, codes, warning
from tests.processing.measures.recordings import CAP, EPOC, MUSE, Run, by_name


def test_there_are_eleven_components_and_each_has_sites_on_the_epoc_and_the_muse():
    assert set(BUILT_IN) == {"P2", "N2", "P3", "ERN", "N1", "N170", "MMN", "N2pc", "N400", "LPP", "LRP"}
    for definition in BUILT_IN.values():
        on_epoc = choose_sites(definition, EPOC)
        assert (on_epoc.note, on_epoc.polarity) == ("", definition.polarity)
        assert len(on_epoc.rows) in (2, 4)
        assert choose_sites(definition, MUSE).rows == (0, 3)


def test_old_names_of_sites_count():
    assert choose_sites(BUILT_IN["N170"], ("FP1", "T5", "t6")).rows == (1, 2)


@pytest.mark.parametrize("fault", ["flat", "noisy", "reference", "left out"])
def test_a_bad_site_is_passed_over_with_a_word(fault):
    run = Run(["a"] * 12)
    overrides = ["rejection.threshold_uv=0"]
    if fault == "flat":
        run.data[CAP.index("Pz")] = 0
    if fault == "noisy":
        run.data[CAP.index("Pz")] *= 40
    if fault == "reference":
        overrides.append("erp.reference=Pz")
    if fault == "left out":
        overrides.append("rejection.leave_out=Pz")
    results = run.results(*overrides)
    p3 = by_name(components(results, "a"))["P3"]
    assert (p3.channels, p3.site_note) == (("Cz",), "moved")
    assert warning(results, "component_site_moved").startswith("P3 is measured at Cz, without Pz")
    assert [results.channels[row] for row in main_rows(results, results.conditions["a"])] == ["Cz"]


def test_a_chosen_channel_that_is_flat_is_not_replaced():
    run = Run(["a"] * 25)
    run.data[CAP.index("Pz")] = 0
    results = run.results("measures.p3_channels=Pz", "measures.target_sme_uv=100")
    assert "P3" not in by_name(components(results, "a"))
    assert "P3 is not measured: Pz cannot be used" in warning(results, "component_no_site")
    assert stop_status(results).obstacle == "no_site"


def test_a_headset_on_the_table_is_never_precise_enough():
    results = Run(["a"] * 25, noise_uv=0.5).results()
    assert {each.site_note for each in components(results, "a")} == {"bad_signal"}
    assert "component_bad_signal" in codes(results)
    assert stop_status(results).obstacle == "no_site"


def test_a_muse_shows_the_p3_upside_down_behind_the_ears():
    results = Run(["a"] * 20, MUSE).add("a", ["TP9", "TP10"], -10, 0.35).results()
    p3 = by_name(components(results, "a"))["P3"]
    assert (p3.channels, p3.polarity) == (("TP9", "TP10"), -1)
    assert (p3.amplitude_uv, p3.latency_s) == (pytest.approx(-10, abs=1.5), pytest.approx(0.35, abs=0.02))
    assert "TP9 and TP10, with the opposite sign" in warning(results, "component_distant_site")


def test_unnamed_channels_are_averaged_with_a_word():
    results = Run(["a"] * 3, ("ch1", "ch2")).results()
    assert components(results, "a")[-1].channels == ("ch1", "ch2")
    assert "None of the usual sites of P2, N2 and P3" in warning(results, "component_no_usual_site")


def test_settings_that_a_script_made_with_lists_work():
    settings = AnalysisSettings(measures=MeasureSettings(p3_s=[0.3, 0.5], p3_channels=["Cz"]))
    run = Run(["a"] * 3)
    processor = Processor(CAP, RATE, settings)
    processor.feed(run.data, run.events())
    assert components(processor.results(), "a")[-1].channels == ("Cz",)


def test_a_wrong_channel_is_refused_at_the_start():
    with pytest.raises(ProcessingError, match=r"components\.N170\.channels names the channel 'PO9'"):
        Run(["a"]).processor("components.N170.channels=PO9")


@pytest.mark.parametrize(
    ("overrides", "leading"),
    [
        ([], "P3"),
        (["conditions.responses=a"], "ERN"),
        (["conditions.responses=a", "stop.component=P3"], "ERN"),
        (["measures.components=N400,P3"], "N400"),
        (["components.MMN.window_s=[0.1,0.2]"], "MMN"),
        (["measures.components=N400", "stop.component=lpp"], "LPP"),
    ],
)
def test_the_leading_component(overrides, leading):
    results = Run(["a"] * 2).results(*overrides)
    assert leading_component(results, results.conditions["a"]) == leading
    assert np.isfinite(by_name(components(results, "a"))[leading].mean_uv)
