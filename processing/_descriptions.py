"""What was done to the epochs, in sentences for a paper's methods section."""

from processing._gentle_filter import (
    DRIFT_END_S,
    HIGH_PASS_DB_PER_OCTAVE,
    LOW_PASS_SPREAD,
    NOTCH_REACH_HZ,
    NOTCH_STOP_HZ,
)
from processing.epochs import FILTER_MARGIN_S, EpochPlan
from processing.results import Results


def filter_sentences(results: Results) -> list[str]:
    """Both bands and the notch, with the response that the filters really have on an epoch of this length."""
    plan = results.plan
    settings = results.plan.settings
    band_hz = settings.filter.band_hz
    notch_hz = settings.filter.notch_hz
    if not (band_hz or plan.erp_band_hz or notch_hz):
        return ["The epochs were not filtered."]
    sentences = [
        f"Each epoch was filtered with no phase shift, with {FILTER_MARGIN_S:g} s more on each side."
    ]
    uses = "GW6 and rejection"
    if settings.erp.own_band:
        sentences.append(_erp_sentence(plan))
    else:
        uses = "the classic ERP, GW6 and rejection"
    if band_hz:
        sentences.append(
            f"For {uses}, it was detrended and its Fourier components outside "
            f"{band_hz[0]:g}–{band_hz[1]:g} Hz were set to zero."
        )
    else:
        sentences.append(f"For {uses}, no band-pass was applied.")
    if notch_hz:
        sentences.append(
            f"A notch removed {notch_hz:g} Hz and its harmonics (±{NOTCH_STOP_HZ:g} Hz, with full gain from "
            f"±{NOTCH_REACH_HZ:g} Hz)."
        )
    return sentences


def _erp_sentence(plan: EpochPlan) -> str:
    response = plan.erp_response()
    steps = []
    if response.low_hz is not None:
        steps.append(
            f"its drift (the line through the means of its first and last {DRIFT_END_S:g} s) was removed "
            f"and it was high-passed at {plan.erp_band_hz[0]:g} Hz (Butterworth gain, "
            f"{HIGH_PASS_DB_PER_OCTAVE} dB/octave), which on so short a stretch halves the amplitude at "
            f"{response.low_hz:.2f} Hz"
        )
    if response.high_hz is not None:
        high_hz = plan.erp_band_hz[1]
        steps.append(
            f"it was low-passed with half amplitude at {response.high_hz:.1f} Hz (a cosine roll-off from "
            f"{high_hz * (1 - LOW_PASS_SPREAD):g} to {high_hz * (1 + LOW_PASS_SPREAD):g} Hz)"
        )
    return f"For the classic ERP, {'; '.join(steps) or 'no band-pass was applied'}."


def blink_sentences(results: Results) -> list[str]:
    blinks = results.blinks
    if not blinks.corrected:
        return ["Blinks were not corrected."]
    source = f"{blinks.learned_from} blinks" if blinks.learned_from else "the blinks during the fitting"
    eog = f" and {', '.join(blinks.eog_channels)}" if blinks.eog_channels else ""
    return [
        f"Before rejection, blinks were removed with a minimum-variance spatial filter on the EEG{eog}, "
        f"learned from {source}. This kept {blinks.trials_saved} epochs that would have been rejected."
    ]


def rejection_sentences(results: Results) -> list[str]:
    settings = results.plan.settings
    rejection = settings.rejection
    where = f"on {', '.join(rejection.channels) or 'any channel'}"
    if rejection.window_s:
        where += f" from {1000 * rejection.window_s[0]:.0f} to {1000 * rejection.window_s[1]:.0f} ms"
    sentences = []
    if results.plan.winsorizes:
        sentences.append(f"Values beyond ±{rejection.threshold_uv:g} µV {where} were clipped to that limit.")
    elif rejection.threshold_uv:
        sentences.append(f"Epochs beyond ±{rejection.threshold_uv:g} µV {where} were rejected.")
    if rejection.peak_to_peak_uv:
        sentences.append(
            f"Epochs with a range over {rejection.peak_to_peak_uv:g} µV within "
            f"{1000 * rejection.peak_to_peak_window_s:g} ms {where} were rejected."
        )
    if not sentences:
        sentences.append("No amplitude limit was applied.")
    if settings.conditions.right_only:
        sentences.append("Stimuli that were not answered rightly were left out.")
    choices = [trial.by_hand for trial in results.trials]
    if any(choices):
        sentences.append(
            f"The operator rejected {choices.count('rejected')} epochs and restored "
            f"{choices.count('restored')}."
        )
    return sentences
