"""A methods paragraph that states what was really done to these data."""

from collections.abc import Iterator
from importlib.metadata import version

from app.results.run_info import RunInfo
from app.settings.layers import Settings
from processing.measures.amplitudes import BOOTSTRAPS
from processing.results import Results


def methods_paragraph(results: Results, settings: Settings, about: RunInfo) -> str:
    return " ".join(_sentences(results, settings, about))


def _span(span_s: tuple[float, ...]) -> str:
    return f"{span_s[0] * 1000:.0f} to {span_s[1] * 1000:.0f} ms"


def _sentences(results: Results, settings: Settings, about: RunInfo) -> Iterator[str]:
    plan, conditions = results.plan, results.conditions.values()
    measured = f" ({about.measured_rate_hz:.2f} Hz measured)" if about.measured_rate_hz else ""
    yield (
        f"EEG from {len(results.quality.channels)} channels at {plan.rate_hz:g} Hz{measured} was analysed "
        f"with erpscope {version('erpscope')}."
    )
    kinds = {note.kind for note in about.notes}
    if "synthetic" in kinds:
        yield "The EEG is synthetic: it comes from no participant."
    if "script" in kinds:
        yield "Markers followed a schedule, and no stimulus was presented."
    elif "stimuli" in kinds:
        yield f"PsychoPy presented the {settings.stimulus.paradigm} paradigm with seed {settings.seed}."
    if not results.trials:
        yield "There were no events, so only the signal's quality was judged."
        return
    if results.left_out:
        yield f"{', '.join(results.left_out)}: left out of all results."
    shift = f", moved by {settings.epoch.latency_s * 1000:g} ms for the set-up's delay" * bool(
        settings.epoch.latency_s
    )
    epoch = _span((settings.epoch.start_s, settings.epoch.stop_s))
    yield f"Epochs ran from {epoch} around each marker{shift}."
    if band := settings.filter.band_hz:
        yield (
            f"Each was detrended and filtered to {band[0]:g}–{band[1]:g} Hz with a zero-phase FFT filter, "
            "with a margin of 1 s on each side."
        )
    else:
        yield "They were not filtered."
    rejection = settings.rejection
    where = ", ".join(rejection.channels) or "any channel"
    if not rejection.threshold_uv:
        yield "No amplitude limit was applied."
    elif rejection.mode == "winsorize":
        yield f"Values beyond ±{rejection.threshold_uv:g} µV on {where} were clipped to that limit."
    else:
        yield f"Epochs beyond ±{rejection.threshold_uv:g} µV on {where} were rejected."
    yield f"Of {len(results.trials)} events, {sum(each.accepted for each in conditions)} were averaged."
    erp = settings.erp
    steps = [f"re-referenced to {', '.join(erp.reference)}"] * bool(erp.reference)
    steps += [f"smoothed at {erp.smooth_hz:g} Hz"] * bool(erp.smooth_hz)
    steps += [
        f"corrected to a baseline of {_span(erp.baseline_s)}" if erp.baseline_s else "not baseline-corrected"
    ]
    yield f"The classic ERP was {' and '.join(steps)}."
    with_gw6 = any(each.sync1 is not None for each in conditions)
    if with_gw6:
        yield (
            f"GW6 (Giroldini et al. 2016) used Pearson's r in windows of {2 * plan.half_window + 1} "
            "samples, on the recording's own reference, with everything outside "
            f"{_span(settings.gw6.response_s)} as baseline."
        )
    if any(each.accepted for each in conditions):
        yield (
            f"A response counted as detected when a sequential betting test on the ERP"
            f"{' or on GW6' * with_gw6} reached 40, on epochs that did not overlap; no correction was made "
            "for the number of conditions. The SME (Luck et al. 2021) is analytic for mean amplitudes, and "
            f"from {BOOTSTRAPS} bootstraps for peaks."
        )
