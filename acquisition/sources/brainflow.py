"""Any BrainFlow board."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from difflib import get_close_matches
from pathlib import Path

from acquisition._devices import board_key
from acquisition.errors import AcquisitionError
from acquisition.settings import BrainFlowSettings
from acquisition.sources._brainflow_boards import CAUSES, PARAMETER_NAMES, connection_of
from acquisition.sources._registry import SourceContext
from acquisition.sources.brainflow_library import (
    BoardIds,
    BoardShim,
    BrainFlowError,
    BrainFlowExitCodes,
    BrainFlowInputParams,
)
from acquisition.streams.packets import ClockOffset, Description, Notice, Opened, Packet, Samples, Source
from acquisition.streams.unix_clock import read_both
from erpscope_common.messages import Message

_POLL_S = 0.02
_RECONNECT_AFTER_S = 4.0
_LONGEST_PAUSE_IN_A_FILE_S = 60.0
_OFFSET_EVERY_S = 2.0


def open_source(context: SourceContext) -> Source:
    return BrainFlowSource(context.section(BrainFlowSettings), context.clock)


def board_id(name: str) -> int:
    """The id of a board given by id, or by name in any case and with or without `_board`."""
    key = board_key(name)
    known = {board_key(board.name): board.value for board in BoardIds if board is not BoardIds.NO_BOARD}
    for known_key, number in known.items():
        if key in (known_key, str(number)):
            return int(number)
    if "epoc" in key or "emotiv" in key:
        raise AcquisitionError(
            'BrainFlow has no Emotiv board; send the EPOC over LSL, with source.kind = "lsl"'
        )
    near = get_close_matches(key, known, 1, 0)[0]
    raise AcquisitionError(f"brainflow.board: there is no board {name!r}; did you mean {near!r}?")


def _parameters(given: dict[str, str]) -> BrainFlowInputParams:
    params = BrainFlowInputParams()
    for key, text in given.items():
        if key not in vars(params):
            near = get_close_matches(key, vars(params), 1, 0)[0]
            raise AcquisitionError(f"brainflow.params has no key {key!r}; did you mean {near!r}?")
        try:
            setattr(
                params, key, board_id(text) if key == "master_board" else type(getattr(params, key))(text)
            )
        except ValueError:
            raise AcquisitionError(f"brainflow.params.{key} must be a whole number, not {text!r}") from None
    return params


def _count_rows(path: str) -> int:
    """The samples in a file for the playback board, which does not say when it has reached the end."""
    try:
        with Path(path).open("rb") as file:
            return sum(bool(line.strip()) for line in file)
    except OSError as error:
        raise AcquisitionError(f"the file to play, {path}, cannot be read: {error.strerror}") from None


def describe(board: int) -> Description:
    """Every row that the board delivers, as a stream."""
    about = BoardShim.get_board_descr(board)
    labels = [f"other{row}" for row in range(about["num_rows"])]
    types = ["misc"] * len(labels)
    eeg = about.get("eeg_channels", [])
    for key, rows in about.items():
        if key.endswith(("_channel", "_channels")):
            for number, row in enumerate(rows if isinstance(rows, list) else [rows], 1):
                labels[row] = key.rsplit("_", 1)[0] + (str(number) if isinstance(rows, list) else "")
    names = about.get("eeg_names", "").split(",")
    for number, row in enumerate(eeg):
        labels[row], types[row] = names[number] if len(names) == len(eeg) else f"ch{number + 1}", "EEG"
    units = tuple("microvolts" if kind == "EEG" else "" for kind in types)
    name, rate_hz = about["name"], about["sampling_rate"]
    return Description(
        name, "EEG", f"brainflow{board}", rate_hz, "double64", tuple(labels), tuple(types), units
    )


class BrainFlowSource:
    """Boards stamp samples in Unix time. The stamps stay raw, and clock offsets bring them onto `clock`."""

    def __init__(self, settings: BrainFlowSettings, clock: Callable[[], float]) -> None:
        self._name = settings.board
        self._clock = clock
        board = BoardIds(board_id(settings.board))
        parameters = _parameters(settings.params)
        needed, _ = connection_of(board_key(board.name))
        self._missing = [key for key in needed if not settings.params.get(key)]
        self._is_playback = board is BoardIds.PLAYBACK_FILE_BOARD
        self._samples_left = (
            _count_rows(parameters.file) if self._is_playback and parameters.file else math.inf
        )
        try:
            self.board = BoardShim(board.value, parameters)
            self._description = describe(self.board.get_board_id())
            self._stamp_row = BoardShim.get_timestamp_channel(self.board.get_board_id())
        except BrainFlowError as error:
            raise self._refusal(error) from None
        self._opened = False
        self._streaming = False
        self._heard_s = 0.0
        self._offset_due_s = 0.0

    def read(self) -> Iterator[Packet]:
        if self._opened and self._is_playback and not (self._streaming and self._samples_left > 0):
            time.sleep(_POLL_S)  # Connecting again would play the file again.
            yield Notice("eeg", "ended", Message("source_ended", "The file has been played."))
            return
        if not self._streaming:
            yield from self._connect()
            return
        time.sleep(_POLL_S)
        try:
            rows = self.board.get_board_data()
        except BrainFlowError:
            self.close()
            return
        now_s = self._clock()
        if now_s >= self._offset_due_s:
            self._offset_due_s = now_s + _OFFSET_EVERY_S
            steady_s, unix_s = read_both(self._clock)
            yield ClockOffset("eeg", unix_s, steady_s - unix_s)
        if rows.shape[1]:
            self._heard_s = now_s
            self._samples_left -= rows.shape[1]
            yield Samples("eeg", rows[self._stamp_row], rows.T)
        elif now_s - self._heard_s > (
            _LONGEST_PAUSE_IN_A_FILE_S if self._is_playback else _RECONNECT_AFTER_S
        ):
            self.close()

    def close(self) -> None:
        self._streaming = False
        with contextlib.suppress(BrainFlowError):  # A board that has gone cannot be told to stop.
            if self.board.is_prepared():
                self.board.release_session()

    def _connect(self) -> Iterator[Packet]:
        if not self._opened:
            text = f"Connecting to the BrainFlow board {self._name}."
            yield Notice("eeg", "waiting", Message("waiting_for_eeg", text))
        try:
            self.board.prepare_session()
            self.board.start_stream()
        except BrainFlowError as error:
            self.close()
            if not self._opened:
                raise self._refusal(error) from None
            time.sleep(0.5)
            return
        if not self._opened:
            yield Opened("eeg", self._description)
        self._opened = self._streaming = True
        self._heard_s = self._clock()
        text = f"Connected to the BrainFlow board {self._name}."
        yield Notice("eeg", "connected", Message("eeg_stream_connected", text))

    def _refusal(self, error: BrainFlowError) -> AcquisitionError:
        names = {code.value: code.name for code in BrainFlowExitCodes}
        name = names.get(error.exit_code, "unknown")
        words = name.removesuffix("_ERROR").replace("_", " ").lower()
        cause = CAUSES.get(name, f"its driver reports {words!r}. Check that it is on, and brainflow.params")
        if self._missing:
            what = " and the ".join(PARAMETER_NAMES[key] for key in self._missing)
            cause = f"it needs the {what}. Give {' and '.join(self._missing)} in brainflow.params"
        return AcquisitionError(f"BrainFlow cannot open the board {self._name!r}: {cause}")
