"""Sources, clocks, recording and file readers."""

from erpscope_common.released_names import keep_released_names

keep_released_names(__name__)
