"""Checks of a set-up. Each failure comes with its fix."""

import importlib
from collections.abc import Callable, Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from acquisition.channels import listing
from acquisition.errors import AcquisitionError
from acquisition.xdf.recorder import check_folder
from app.errors import describe, describe_and_log
from app.live import system
from app.live.awake import MAY_SLEEP, kept_awake
from app.live.check_result import CheckResult
from app.live.experiment_plan import plan_experiment
from app.live.stream_checks import check_streams
from app.settings.layers import Settings
from erpscope_common.errors import ErpscopeError
from stimulus.devices.listing import check_devices, list_screens, list_serial_ports, list_speakers
from stimulus.experiments import check_experiment

_REINSTALL = "Install erpscope again into a new environment."
_HAZARD_CODES = ("fast_flashes",)
"""Warnings about an experiment that fail the check, because they concern the participant's health."""


def examine(settings: Settings, out: Path, *, presents: bool = True) -> Iterator[tuple[str, CheckResult]]:
    """Each finding with its topic, as soon as it is known. A check that raises is a failure too.

    Unless erpscope `presents` the stimuli, the experiment and its devices are not looked at.
    """
    checks: dict[str, Callable[[], Iterator[CheckResult]]] = {
        "Libraries": _libraries,
        "Experiment": lambda: _experiment(settings),
        "Screen": lambda: _screen(settings, presents),
        "Streams": lambda: check_streams(settings, presents=presents),
        "Speakers": lambda: _speakers(settings),
        "Serial ports": lambda: _ports(settings),
        "Latency": lambda: _latency(settings),
        "Sleep": _sleep,
        "Disk": lambda: _disk(out),
    }
    for topic, check in checks.items():
        if topic in ("Experiment", "Speakers", "Serial ports") and not presents:
            continue
        try:
            for finding in check():
                yield topic, finding
        except Exception as error:
            yield topic, CheckResult("FAIL", describe_and_log(error, out))


def _libraries() -> Iterator[CheckResult]:
    if missing := system.missing_packages(
        system.WINDOW_LIBRARIES | system.X11_LIBRARIES | system.STIMULUS_LIBRARIES
    ):
        yield CheckResult("FAIL", "System libraries are missing.", f"Run: {system.install_line(missing)}")
    versions = []
    # PsychoPy is tried by the check of the speakers, in a process of its own.
    modules = {
        "pylsl": "pylsl",
        "brainflow": "acquisition.sources.brainflow_library",
        "PyQt5": "PyQt5.QtWidgets",
        "mne": "mne",
        "psychopy-lib": "",
    }
    for name, module in modules.items():
        try:
            versions.append(f"{name} {version(name)}")
            if module:
                importlib.import_module(module)
        except (PackageNotFoundError, ImportError, OSError, RuntimeError) as error:
            yield CheckResult("FAIL", f"{name} does not load: {describe(error)}", _REINSTALL)
    yield CheckResult("ok", ", ".join(versions))


def _experiment(settings: Settings) -> Iterator[CheckResult]:
    """Every picture and sound is decoded, as it would be before the first trial."""
    summary = plan_experiment(settings, thorough=True)
    yield CheckResult("ok", summary.text)
    for warning in summary.warnings:
        yield CheckResult("FAIL" if warning.code in _HAZARD_CODES else "note", warning)


def _screen(settings: Settings, presents: bool) -> Iterator[CheckResult]:
    if not system.has_screen():
        text = "There is no screen for the window or the stimuli."
        yield CheckResult("FAIL", text, "Set DISPLAY to a running X server.")
    elif not presents:
        yield CheckResult("ok", "There is a screen.")
    elif settings.stimulus.screen < len(screens := list_screens()):
        yield CheckResult("ok", f"The stimuli go to {screens[settings.stimulus.screen]}")
    else:
        text = f"stimulus.screen is {settings.stimulus.screen}, and that screen is not here."
        yield CheckResult("FAIL", text, f"Connect it, or choose one of: {listing(screens)}")


def _speakers(settings: Settings) -> Iterator[CheckResult]:
    if not _plays_sounds(settings):
        yield CheckResult("ok", "This experiment plays no sound.")
        return
    names = list_speakers()
    wanted = settings.stimulus.speaker
    if not names:
        fix = "Connect one, and turn it on in the system's sound settings."
        yield CheckResult("FAIL", "There is no speaker.", fix)
    elif not any(wanted.casefold() in name.casefold() for name in names):
        text = f"stimulus.speaker names {wanted!r}, which is not here."
        yield CheckResult("FAIL", text, f"Choose one of: {listing(names)}")
    else:
        yield CheckResult("ok", listing(names))
        if system.has_screen():
            check_devices(settings.changed({"stimulus": {"screen": 0}}).protocol())  # It opens the speaker.


def _plays_sounds(settings: Settings) -> bool:
    try:
        return check_experiment(settings.protocol()).sounds
    except ErpscopeError:  # The check of the experiment has told why.
        return True


def _latency(settings: Settings) -> Iterator[CheckResult]:
    if settings.epoch.latency_s:
        yield CheckResult("ok", f"{1000 * settings.epoch.latency_s:g} ms")
    elif settings.markers.sensor:
        yield CheckResult("ok", f"Each marker is timed by the sensor on {settings.markers.sensor}.")
    else:
        text = "epoch.latency_s is 0, so every peak will be late by the headset's delay."
        yield CheckResult("note", text, "Calibrate once for each set-up.")


def _sleep() -> Iterator[CheckResult]:
    with kept_awake() as awake:
        finding = (
            CheckResult("ok", "It is held off during a run.") if awake else CheckResult("note", MAY_SLEEP)
        )
    yield finding


def _ports(settings: Settings) -> Iterator[CheckResult]:
    ports = list_serial_ports()
    wanted = settings.led.port
    if wanted and not (
        Path(wanted).exists() or any(port.split()[0].casefold() == wanted.casefold() for port in ports)
    ):
        yield CheckResult(
            "FAIL",
            f"led.port names {wanted!r}, which is not here.",
            f"Plug the box in, or choose one of: {listing(ports)}",
        )
    else:
        yield CheckResult("ok", listing(ports))


def _disk(out: Path) -> Iterator[CheckResult]:
    folder = next(each for each in [out.resolve(), *out.resolve().parents] if each.exists())
    try:
        yield CheckResult("ok", f"{check_folder(folder) / 1024**3:.1f} GB free in {folder}")
    except AcquisitionError as error:
        yield CheckResult("FAIL", str(error))
