"""From a live command's options to a run, in the window or in the terminal."""

from pathlib import Path

from app.live.experiment_plan import plan_experiment
from app.live.request import Mode, RunRequest, demo_layers, replay_request
from app.live.system import check_window, has_screen
from app.live.terminal import conclude, run_in_terminal
from app.results.console import say
from app.settings.layers import layers_for, read_layers, resolve
from stimulus.settings import NO_PRACTICE


def launch(
    mode: Mode,
    *,
    settings_file: Path | None,
    overrides: tuple[str, ...],
    events: tuple[str, ...],
    out: Path | None,
    headless: bool,
    trials: int | None,
    duration: float | None,
    stay: bool,
    speed: float | None = None,
    path: Path | None = None,
) -> int:
    """Returns the exit status."""
    if path:
        layers = layers_for(path, settings_file, overrides, events)
    else:
        layers = read_layers(settings_file, overrides, events)
    if trials and mode in ("demo", "run"):
        layers += [{"stimulus": {"trials": trials}}, NO_PRACTICE]
    elif trials:
        layers.append({"conditions": {"max_events": trials}})
    if mode == "demo":
        layers = demo_layers(layers)
        if not headless and not has_screen():
            say("There is no screen, so the demo runs with no window.", err=True)
            headless = True
    if path:
        if duration:
            layers.append({"file": {"duration_s": duration}})
        request = replay_request(path, layers, out=out, speed=speed or 1)
    else:
        psychopy = mode != "demo" or (not headless and speed is None)
        request = RunRequest(
            mode, tuple(layers), out, speed or 1, duration, psychopy, has_window=not headless
        )
    settings = resolve(request.layers)
    if headless:
        return conclude(run_in_terminal(request, settings))

    if request.presents:  # A mistake in the experiment must show now, and not after the fitting.
        plan_experiment(settings)
    check_window()
    from app.window.application import run_window

    return run_window(request, attended=stay or not (trials or duration))
