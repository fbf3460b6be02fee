"""A methods section that states what was really done to these data."""

from collections.abc import Iterator
from importlib.metadata import version

from app.results.figures.content import FigureContent
from app.results.run_info import RunInfo
from app.results.tables import span_text
from app.settings.layers import Settings
from processing._descriptions import blink_sentences, filter_sentences, rejection_sentences
from processing.measures.amplitudes import BOOTSTRAPS
from processing.measures.verdict import DETECTION_EVIDENCE, TEST_BAND_HZ
from processing.results import Results


def methods_paragraphs(
    results: Results, content: FigureContent, settings: Settings, about: RunInfo
) -> list[str]:
    paragraphs = [list(_recording(results, settings, about))]
    if results.trials:
        paragraphs[0] += _averaging(results, settings)
    else:
        paragraphs[0].append("There were no events, so only the signal's quality was judged.")
    if content.conditions:
        paragraphs += [list(_measures(results, content)), list(_tests(results))]
    return [" ".join(sentences) for sentences in paragraphs if sentences]


def _recording(results: Results, settings: Settings, about: RunInfo) -> Iterator[str]:
    measured = f" ({about.measured_rate_hz:.2f} Hz measured)" if about.measured_rate_hz else ""
    yield (
        f"EEG from {len(results.quality.channels)} channels at {results.rate_hz:g} Hz{measured} was analysed "
        f"with erpscope {version('erpscope')}."
    )
    kinds = {note.kind for note in about.notes}
    if "synthetic" in kinds:
        yield "The EEG is synthetic: it comes from no participant."
    if "script" in kinds:
        yield "Markers followed a schedule, and no stimulus was presented."
    elif "stimuli" in kinds:
        paradigm = settings.stimulus.paradigm
        presented = "a table of trials" if paradigm == "table" else f"the {paradigm} paradigm"
        yield f"PsychoPy presented {presented} with seed {settings.seed}."


def _averaging(results: Results, settings: Settings) -> Iterator[str]:
    plan = results.plan
    if results.left_out:
        yield f"{', '.join(results.left_out)}: left out of all results."
    epoch = settings.epoch
    shift = f", moved by {epoch.latency_s * 1000:g} ms for the set-up's delay" if epoch.latency_s else ""
    yield f"Epochs covered {span_text((epoch.start_s, epoch.stop_s))} around each marker{shift}."
    yield from filter_sentences(results)
    yield from blink_sentences(results)
    yield from rejection_sentences(results)
    accepted = sum(each.accepted for each in results.conditions.values())
    yield f"Of {len(results.trials)} events, {accepted} were averaged."
    yield f"The classic ERP was {' and '.join(_erp_steps(settings))}."
    if _has_gw6(results):
        yield (
            f"GW6 (Giroldini et al. 2016) used Pearson's r in windows of {2 * plan.half_window + 1} "
            "samples, on the recording's own reference, with everything outside "
            f"{span_text(settings.gw6.response_s)} as baseline."
        )


def _erp_steps(settings: Settings) -> Iterator[str]:
    erp = settings.erp
    if erp.reference:
        yield f"re-referenced to {', '.join(erp.reference)}"
    if erp.smooth_hz:
        yield f"smoothed at {erp.smooth_hz:g} Hz"
    yield (
        f"corrected to a baseline of {span_text(erp.baseline_s)}"
        if erp.baseline_s
        else "not baseline-corrected"
    )


def _has_gw6(results: Results) -> bool:
    return any(each.sync1 is not None for each in results.conditions.values())


def _measures(results: Results, content: FigureContent) -> Iterator[str]:
    if titles := [each.title for each in results.contrasts.values()]:
        yield f"Difference waves were formed as {'; '.join(titles)}."
    averages = [*(each.difference for each in content.contrasts), *content.conditions]
    windows = [window for each in averages for window in each.windows]
    places = [
        f"{each.name} over {span_text(each.window_s)} at {', '.join(each.channels)}" for each in windows
    ]
    if places:
        yield (
            f"Mean amplitude, peak, peak latency and 50% area latency were measured for "
            f"{'; '.join(dict.fromkeys(places))}. The standardized measurement error (SME; Luck et al. "
            f"2021) is analytic for mean amplitudes, and from {BOOTSTRAPS} bootstraps for the others."
        )


def _tests(results: Results) -> Iterator[str]:
    tested = "the EEG and on GW6" if _has_gw6(results) else "the EEG"
    yield (
        f"A response counted as detected when a sequential betting test on {tested} reached an evidence of "
        f"{DETECTION_EVIDENCE:g}, which allows 5% false alarms however often one looks. It used epochs "
        f"that did not overlap, at {TEST_BAND_HZ[0]:g}–{TEST_BAND_HZ[1]:g} Hz."
    )
    if any(each.verdict.holds for each in results.contrasts.values()):
        yield (
            "A difference counted as detected when bets on the order of the conditions, against all equally "
            "likely orders, reached the same evidence."
        )
    if untested := [name for name, each in results.contrasts.items() if not each.verdict.holds]:
        yield f"The order of the conditions was not random, so this was not tested: {'; '.join(untested)}."
    yield "No correction was made for the number of conditions or contrasts."
