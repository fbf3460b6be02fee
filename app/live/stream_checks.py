"""Checks of the streams in sight, and of the EEG that a run would get."""

import time
from collections.abc import Iterator, Sequence

from acquisition.channels import listing
from acquisition.sources.lsl_config import configure, users_file
from acquisition.sources.threads import SourceThreads
from acquisition.streams.assembler import StreamAssembler
from acquisition.streams.choice import candidates, choose, name_of, why_not_eeg
from acquisition.streams.packets import Description, Notice, Opened, Packet, RawPacket, Source
from app.errors import describe
from app.live.check_result import CheckResult
from app.live.run_sources import open_eeg_source
from app.results.analysis import make_processor
from app.settings.layers import Settings
from erpscope_common.errors import ErpscopeError
from erpscope_common.messages import code_of

_LISTEN_S = 6.5
_CONNECT_S = 20
_POLL_S = 0.1
_SCANS = 2
_MOST_HEADSETS = 4
_FIXES = {"dropouts": "Move the receiver nearer the headset."}


def check_streams(settings: Settings, *, presents: bool) -> Iterator[CheckResult]:
    import pylsl

    from acquisition.sources.scanner import StreamScanner

    configure(settings.lsl)
    scanner = StreamScanner()
    try:
        seen: set[Description] = set()
        while scanner.latest()[0] < _SCANS:
            time.sleep(_POLL_S)
            seen.update(scanner.descriptions())
        visible = sorted(seen, key=name_of)
        for stream in visible:
            rate = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular"
            text = f"{name_of(stream)}: type {stream.type!r}, {len(stream.labels)} channels, {rate}"
            yield CheckResult("ok", text)
        to_try = _settings_for_each_headset(settings, visible)
        if not to_try:
            yield _no_headset(settings, visible)
        for each in to_try:
            yield from _judge(_listen(open_eeg_source(each, pylsl.local_clock, lambda: scanner)), settings)
        if settings.source.kind == "lsl":
            choose(
                visible, "eeg", settings.source.stream
            )  # It raises where a run could not tell which to take.
        if not presents and not candidates(visible, "markers", settings.markers.stream):
            text = "No marker stream is visible. One that appears later is recorded from then on."
            yield CheckResult("note", text)
    finally:
        scanner.close()


def _settings_for_each_headset(settings: Settings, visible: Sequence[Description]) -> list[Settings]:
    if settings.source.kind != "lsl":
        return [settings]
    found = candidates(visible, "eeg", settings.source.stream)[:_MOST_HEADSETS]
    return [settings.changed({"source": {"stream": each.source_id or each.name}}) for each in found]


def _no_headset(settings: Settings, visible: Sequence[Description]) -> CheckResult:
    wanted = f" named {settings.source.stream!r}" if settings.source.stream else ""
    places = {"machine": "on this computer", "network": "on the network"}
    where = f"where {users_file()} says to look" if users_file() else places[settings.lsl.scope]
    fix = "Start the LSL outlet of the headset's program (in EmotivPRO: Settings, Lab Streaming Layer)."
    if settings.lsl.scope == "machine":
        fix += ' If it is on another computer, set lsl.scope to "network".'
    return CheckResult(
        "FAIL",
        f"No EEG stream{wanted} is visible {where}.",
        why_not_eeg(visible, settings.source.stream) or fix,
    )


def _listen(source: Source) -> list[Packet]:
    packets: list[Packet] = []
    errors: list[Exception] = []
    threads = SourceThreads(packets.append, lambda _, error: errors.append(error))
    deadline_s = time.monotonic() + _CONNECT_S
    threads.start(source)
    while time.monotonic() < deadline_s and not errors:
        time.sleep(_POLL_S)
        if any(isinstance(packet, Opened) for packet in packets):
            deadline_s = min(deadline_s, time.monotonic() + _LISTEN_S)
    threads.stop()
    if errors:
        raise errors[0]
    return packets


def _judge(packets: Sequence[Packet], settings: Settings) -> Iterator[CheckResult]:
    assembler = StreamAssembler(settings.source, settings.markers)
    blocks = [assembler.feed(packet) for packet in packets if isinstance(packet, RawPacket)]
    blocks.append(assembler.finish())
    names = (each.description.name for each in packets if isinstance(each, Opened) and each.role == "eeg")
    name = next(names, "The EEG stream")
    layout = assembler.layout
    if not (any(blocks) and layout):
        fix = "Turn the headset on and connect it; let TCP ports 16572-16604 through the firewall."
        yield CheckResult("FAIL", f"{name} sends no samples.", fix)
        return
    measured_hz = assembler.measured_rate_hz
    rate = f"{measured_hz:.1f} Hz measured" if measured_hz else "too few samples for a rate"
    yield CheckResult(
        "ok", f"{name}: {rate}, values in {assembler.unit}, EEG channels {listing(layout.channels)}"
    )
    notices = [each.text for each in packets if isinstance(each, Notice) and each.kind == "warning"]
    for warning in (*assembler.warnings(), *notices):
        yield CheckResult("FAIL", f"{name}: {warning}", _FIXES.get(code_of(warning), ""))
    try:
        make_processor(layout, settings)
    except ErpscopeError as error:
        yield CheckResult("FAIL", f"The analysis does not fit {name}: {describe(error)}")
