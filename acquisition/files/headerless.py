"""Column names for tables with no header: TestBench, the older OpenBCI GUI and BrainFlow."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from acquisition._devices import board_key, recognise
from acquisition.channels import listing
from acquisition.errors import AcquisitionError
from acquisition.files.cells import number
from acquisition.files.layout import TableLayout
from acquisition.files.time_column import UNIX_S, is_clock
from erpscope_common.messages import Message


def testbench_labels(layout: TableLayout) -> list[str] | None:
    """TestBench and early EmotivPRO list the names in their title line."""
    match = re.search(r"labels:\s*([^,;\t|\"\n]+)", layout.title, re.IGNORECASE)
    return match[1].split() if match else None


def openbci_labels(layout: TableLayout) -> list[str] | None:
    """A counter, the channels, auxiliary values, and up to two kinds of time."""
    if "openbci" not in layout.title.lower():
        return None
    stated = re.search(r"number of channels\s*=\s*(\d+)", layout.title, re.IGNORECASE)
    ganglion = layout.rate_hz == 200 or layout.width < 9
    channels = int(stated[1]) if stated else 4 if ganglion else 16 if layout.width > 16 else 8
    labels = ["Sample Index", *(f"EXG Channel {index}" for index in range(channels))]
    for index, cell in enumerate(layout.rows[0][len(labels) :]):
        unix_ms = UNIX_S[0] < (number(cell, layout.decimal) or 0) / 1000 < UNIX_S[1]
        labels.append("Timestamp" if unix_ms else "Time" if is_clock(cell) else f"Aux {index}")
    return labels


def brainflow_labels(layout: TableLayout, board: str) -> tuple[list[str], float] | None:
    """The labels and the rate of a file from BrainFlow's `write_file`. Only the board defines its columns."""
    unix = [
        index
        for index, cell in enumerate(layout.rows[0])
        if UNIX_S[0] < (number(cell, layout.decimal) or 0) < UNIX_S[1]
    ]
    if not board and (not unix or unix[0] < max(layout.width - 3, 1)):
        return None
    boards = _boards()
    if board:
        wanted = board_key(board)
        boards = {name: each for name, each in boards.items() if wanted in (name, str(each["id"]))}
        if not boards:
            raise AcquisitionError(f"file.board = {board!r} is none of BrainFlow's boards, such as cyton")
    # Versions before the marker channel wrote one column less.
    fitting = {name: each for name, each in boards.items() if each["num_rows"] == layout.width} or {
        name: each for name, each in boards.items() if each.get("marker_channel") == layout.width
    }
    fitting = {name: each for name, each in fitting.items() if board or each["timestamp_channel"] in unix}
    if not fitting:
        if board:
            raise AcquisitionError(
                f"file.board: {board} does not write {layout.width} columns, as this file has"
            )
        return None
    layouts = {(tuple(each["eeg_channels"]), each.get("marker_channel")) for each in fitting.values()}
    if len(layouts) > 1:
        raise AcquisitionError(f"it is a BrainFlow file from one of {listing(list(fitting))}; set file.board")
    first = next(iter(fitting.values()))
    # Boards with one layout may differ in their electrodes and their rate; the times then give the rate.
    names = {each.get("eeg_names", "") for each in fitting.values()}
    rates_hz = {each["sampling_rate"] for each in fitting.values()}
    sites = [name for name in names.pop().split(",") if name] if len(names) == 1 else []
    labels = {
        row: sites[at] if at < len(sites) else f"ch{at + 1}" for at, row in enumerate(first["eeg_channels"])
    }
    labels |= {first["timestamp_channel"]: "Timestamp", first.get("marker_channel"): "Marker"}
    rate_hz = rates_hz.pop() if board else 0
    return [labels.get(row, f"Other {row}") for row in range(layout.width)], rate_hz


def _device_labels(columns: Sequence[np.ndarray], warnings: list[str]) -> list[str]:
    """The labels of a known device whose counter is where these columns have one; otherwise none."""
    device = recognise("", [""] * len(columns), dict(enumerate(columns)))
    if device is None:
        return []
    labels = device.labels(len(columns))
    text = f"The columns have no names, and were recognised as a {device.name}'s: {listing(labels)}."
    warnings.append(Message("device_recognised", f"{text} Set file.columns to decide."))
    return labels


def _boards() -> dict[str, dict[str, Any]]:
    from acquisition.sources.brainflow_library import BoardIds, BoardShim, BrainFlowError

    boards = {}
    for board in BoardIds:
        try:
            description = BoardShim.get_board_descr(board.value)
        except BrainFlowError:  # The playback and streaming boards have no layout of their own.
            continue
        if description.get("eeg_channels") and "timestamp_channel" in description:
            boards[board_key(board.name)] = description | {"id": board.value}
    return boards
