"""Checks of a set-up. Each failure comes with its fix."""

import importlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Literal

from acquisition.channels import listing
from acquisition.errors import AcquisitionError
from acquisition.sources.lsl_config import configure, users_file
from acquisition.sources.threads import SourceThreads
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.choice import candidates, choose, name_of
from acquisition.streams.packets import Notice, Opened, Packet, RawPacket, Samples, Source
from acquisition.xdf.recorder import check_folder
from app.errors import describe
from app.live import system
from app.settings.layers import Settings
from stimulus.devices.listing import list_serial_ports, list_speakers

_LISTEN_S = 6.5
_CONNECT_S = 20
_REINSTALL = "Install erpscope again into a new environment."


@dataclass(frozen=True)
class CheckResult:
    level: Literal["ok", "note", "FAIL"]
    text: str
    fix: str = ""


def examine(settings: Settings, out: Path) -> Iterator[tuple[str, CheckResult]]:
    """Each finding with its topic, as soon as it is known. A check that raises is a failure too."""
    checks: dict[str, Callable[[], Iterator[CheckResult]]] = {
        "Libraries": _libraries,
        "Screen": _screen,
        "Streams": lambda: _streams(settings),
        "Speakers": lambda: _speakers(settings),
        "Serial ports": lambda: _ports(settings),
        "Disk": lambda: _disk(out),
    }
    for topic, check in checks.items():
        try:
            for finding in check():
                yield topic, finding
        except Exception as error:
            yield topic, CheckResult("FAIL", describe(error))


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


def _screen() -> Iterator[CheckResult]:
    if system.has_screen():
        yield CheckResult("ok", "There is a screen.")
    else:
        yield CheckResult(
            "FAIL", "There is no screen for the window or the stimuli.", "Set DISPLAY to a running X server."
        )


def _streams(settings: Settings) -> Iterator[CheckResult]:
    import pylsl

    from acquisition.sources.lsl import LslSource
    from acquisition.sources.scanner import StreamScanner

    configure(settings.lsl)
    scope = f"as {users_file()} says" if users_file() else f"with lsl.scope = {settings.lsl.scope}"
    directory = StreamScanner()
    try:
        seen = set()
        while directory.latest()[0] < 2:
            time.sleep(0.1)
            seen |= set(directory.descriptions())
        visible = sorted(seen, key=name_of)
        for stream in visible:
            rate = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular"
            yield CheckResult(
                "ok", f"{name_of(stream)}: type {stream.type!r}, {len(stream.labels)} channels, {rate}"
            )
        sources: list[Source] = [
            LslSource(directory, "eeg", each.source_id or each.name)
            for each in candidates(visible, "eeg", settings.source.stream)
        ]
        if settings.source.kind == "brainflow":
            from acquisition.sources.brainflow import BrainFlowSource

            sources = [BrainFlowSource(settings.brainflow, pylsl.local_clock)]
        elif settings.source.kind == "lsl" and not sources:
            wanted = f" named {settings.source.stream!r}" if settings.source.stream else ""
            fix = (
                "Start the LSL outlet of the headset's program (in EmotivPRO: Settings, Lab Streaming Layer)."
            )
            yield CheckResult(
                "FAIL",
                f"No EEG stream{wanted} is visible, {scope}.",
                f'{fix} If it is on another computer, set lsl.scope to "network".',
            )
        for source in sources[:4]:
            yield from _listen(source, settings)
        if settings.source.kind == "lsl":
            choose(visible, "eeg", settings.source.stream)
        if len(markers := candidates(visible, "markers", settings.markers.stream)) != 1:
            yield CheckResult(
                "note",
                f"{len(markers)} marker streams. erpscope run brings its own; monitor "
                "needs one, or markers in a channel.",
            )
    finally:
        directory.close()


def _listen(source: Source, settings: Settings) -> Iterator[CheckResult]:
    packets: list[Packet] = []
    errors: list[Exception] = []
    hub, deadline_s = (
        SourceThreads(packets.append, lambda _, error: errors.append(error)),
        time.monotonic() + _CONNECT_S,
    )
    hub.start(source)
    while time.monotonic() < deadline_s and not errors:
        time.sleep(0.1)
        if any(isinstance(packet, Opened) for packet in packets):
            deadline_s = min(deadline_s, time.monotonic() + _LISTEN_S)
    hub.stop()
    if errors:
        raise errors[0]
    decoder = StreamAssembler(settings.source, settings.markers)
    blocks = [decoder.feed(packet) for packet in packets if isinstance(packet, RawPacket)] + [
        decoder.finish()
    ]
    name = next(
        (packet.description.name for packet in packets if isinstance(packet, Opened)), "The EEG stream"
    )
    if not (any(isinstance(packet, Samples) for packet in packets) and any(blocks) and decoder.layout):
        yield CheckResult(
            "FAIL",
            f"{name} sends no samples.",
            "Turn the headset on and connect it; let TCP ports 16572-16604 through the firewall.",
        )
        return
    rate = (
        f"{decoder.measured_rate_hz:.1f} Hz measured"
        if decoder.measured_rate_hz
        else "too few samples for a rate"
    )
    notices = [packet.text for packet in packets if isinstance(packet, Notice) and packet.kind == "warning"]
    warnings = [*decoder.warnings(), *notices]
    yield CheckResult(
        "ok", f"{name}: {rate}, values in {decoder.unit}, EEG channels {listing(decoder.layout.channels)}"
    )
    for warning in warnings:
        yield CheckResult(
            "FAIL", f"{name}: {warning}", "Move the receiver nearer the headset." * ("dropout" in warning)
        )


def _speakers(settings: Settings) -> Iterator[CheckResult]:
    names, wanted = list_speakers(), settings.stimulus.speaker
    if not names:
        yield CheckResult(
            "FAIL", "There is no speaker.", "Connect one, and turn it on in the system's sound settings."
        )
    elif not any(wanted.casefold() in name.casefold() for name in names):
        yield CheckResult(
            "FAIL",
            f"stimulus.speaker names {wanted!r}, which is not here.",
            f"Choose one of: {listing(names)}",
        )
    else:
        yield CheckResult("ok", listing(names))


def _ports(settings: Settings) -> Iterator[CheckResult]:
    ports, wanted = list_serial_ports(), settings.led.port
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
