"""From a live command's options to a run, in the window or in the terminal."""

from dataclasses import replace
from pathlib import Path

from app.live.request import Mode, RunRequest, replay_request
from app.live.system import check_window, has_screen
from app.live.terminal import conclude, run_in_terminal
from app.results.console import say
from app.settings.layers import Layer, read_layers, resolve, saved_layers

_DEMO: Layer = {"stimulus": {"lead_in_s": 2, "corner": True}, "flanker": {"practice_trials": 0}}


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
    layers = read_layers(settings_file, overrides, events)
    if trials and mode in ("demo", "run"):
        layers.append({"stimulus": {"trials": trials}, "flanker": {"practice_trials": 0}})
    elif trials:
        layers.append({"conditions": {"max_events": trials}})
    if path:
        layers = [*([] if settings_file else saved_layers(path)), *layers]
        layers += [{"file": {"duration_s": duration}}] if duration else []
        request = replay_request(path, layers, out=out, speed=speed or 1)
    else:
        request = RunRequest(mode, tuple(layers), out, speed or 1, duration)
    if mode == "demo":
        if not headless and not has_screen():
            say("There is no screen, so the demo runs with no window.", err=True)
            headless = True
        layers = [_DEMO, *layers, {"source": {"kind": "synthetic"}}]
        request = replace(request, layers=tuple(layers), psychopy=not headless and speed is None)
    settings = resolve(request.layers)

    if not headless:
        check_window()
        from app.window.application import run_window

        return run_window(request, attended=stay or not (trials or duration))
    return conclude(run_in_terminal(request, settings))
