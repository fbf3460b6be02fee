"""BrainFlow, loaded so that it works."""

from importlib import resources

from brainflow import board_shim
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

__all__ = ["BoardIds", "BoardShim", "BrainFlowError", "BrainFlowExitCodes", "BrainFlowInputParams"]

# On Python 3.11 BrainFlow cannot find its own library, and turns to pkg_resources, which no longer exists.
board_shim.files = lambda _: resources.files("brainflow")
BoardShim.disable_board_logger()
