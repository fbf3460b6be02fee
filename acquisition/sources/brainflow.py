"""Any BrainFlow board."""

import contextlib
import time
from collections.abc import Callable, Iterator
from difflib import get_close_matches

from acquisition.errors import AcquisitionError
from acquisition.settings import BrainFlowSettings
from acquisition.sources.brainflow_library import BoardIds, BoardShim, BrainFlowError, BrainFlowInputParams
from acquisition.streams.packets import ClockOffset, Description, Notice, Opened, Packet, Samples
from acquisition.streams.unix_clock import read_both

_POLL_S = 0.02
_RECONNECT_AFTER_S = 4.0
_OFFSET_EVERY_S = 2.0


def board_id(name: str) -> int:
    """The id of a board given by id, or by name in any case and with or without `_board`."""

    def key(text: str) -> str:
        return text.strip().lower().replace("-", "_").replace(" ", "_").removesuffix("_board")

    known = {key(board.name): board.value for board in BoardIds if board is not BoardIds.NO_BOARD}
    found = known.get(
        key(name), next((value for value in known.values() if str(value) == name.strip()), None)
    )
    if found is not None:
        return int(found)
    if "epoc" in key(name) or "emotiv" in key(name):
        raise AcquisitionError(
            'BrainFlow has no Emotiv board; send the EPOC over LSL, with source.kind = "lsl"'
        )
    near = get_close_matches(key(name), known, 1, 0)[0]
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
        self._name, self._clock = settings.board, clock
        try:
            self.board = BoardShim(board_id(settings.board), _parameters(settings.params))
            self._description = describe(self.board.get_board_id())
            self._stamp_row = BoardShim.get_timestamp_channel(self.board.get_board_id())
        except BrainFlowError as error:
            raise self._refusal(error) from None
        self._opened = self._streaming = False
        self._heard_s = self._offset_due_s = 0.0

    def read(self) -> Iterator[Packet]:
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
            yield Samples("eeg", rows[self._stamp_row], rows.T)
        elif now_s - self._heard_s > _RECONNECT_AFTER_S:
            self.close()

    def close(self) -> None:
        self._streaming = False
        with contextlib.suppress(BrainFlowError):  # A board that has gone cannot be told to stop.
            if self.board.is_prepared():
                self.board.release_session()

    def _connect(self) -> Iterator[Packet]:
        if not self._opened:
            yield Notice("eeg", "waiting", f"Connecting to the BrainFlow board {self._name}.")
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
        yield Notice("eeg", "connected", f"Connected to the BrainFlow board {self._name}.")

    def _refusal(self, error: BrainFlowError) -> AcquisitionError:
        return AcquisitionError(
            f"BrainFlow cannot open the board {self._name!r}: {error}. Check that it is on, and its "
            "brainflow.params, such as serial_port or mac_address"
        )
