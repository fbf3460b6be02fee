"""What BrainFlow's boards need in order to connect, and what its errors mean."""

import re

_CONNECTIONS: list[tuple[str, tuple[str, ...], tuple[str, ...]]] = [
    ("synthetic", (), ()),
    ("playback_file", ("file", "master_board"), ()),
    ("streaming", ("ip_address", "ip_port", "master_board"), ()),
    (".*_wifi", ("ip_port",), ("ip_address", "timeout")),
    ("cyton(_daisy)?|freeeeg.*|ironbci.*|galea_serial.*", ("serial_port",), ()),
    ("ganglion|.*_bled", ("serial_port",), ("mac_address", "timeout")),
    ("galea.*|emotibit", (), ("ip_address", "timeout")),
    ("enophone", (), ("mac_address",)),
    ("unicorn|brainbit|notion.*|crown|callibri.*", (), ("serial_number", "timeout")),
    ("ant_neuro.*", (), ()),
]
"""A pattern for the boards' names, the parameters that they must have, and those that they may have."""
_BLUETOOTH = ("mac_address", "serial_number", "timeout")

PARAMETER_NAMES = {
    "serial_port": "serial port",
    "ip_address": "IP address",
    "ip_port": "IP port",
    "file": "file to play",
    "master_board": "original board",
}

_NOT_FOUND = "it was not found or does not answer. Check that it is on, charged and near"
CAUSES = {
    "INVALID_ARGUMENTS_ERROR": "it does not accept these connection settings. Check brainflow.params",
    "UNABLE_TO_OPEN_PORT_ERROR": (
        "its port cannot be opened. Check that the dongle is plugged in, that the serial port is the right "
        "one, that no other program uses it, and that you are allowed to use it"
    ),
    "PORT_ALREADY_OPEN_ERROR": "its port is in use. Close the other program that uses it",
    "SET_PORT_ERROR": "its port cannot be set up. Check that the serial port is the board's",
    "BOARD_NOT_READY_ERROR": _NOT_FOUND,
    "SYNC_TIMEOUT_ERROR": _NOT_FOUND,
    "INITIAL_MSG_ERROR": _NOT_FOUND,
    "BOARD_WRITE_ERROR": _NOT_FOUND,
    "INCOMMING_MSG_ERROR": "it sends something other than that board would. Check the board's name",
    "ANOTHER_BOARD_IS_CREATED_ERROR": "it is open already. Stop the other run that uses it",
    "UNSUPPORTED_BOARD_ERROR": "it does not work on this operating system",
    "GENERAL_ERROR": "its driver has failed. Check that the maker's driver is installed, and Bluetooth is on",
}
"""By the name of BrainFlow's exit code."""


def connection_of(board: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The parameters that a board must have and those that it may have, by its `board_key`."""
    for pattern, needed, optional in _CONNECTIONS:
        if re.fullmatch(pattern, board):
            return needed, optional
    return (), _BLUETOOTH
