"""Arrays in, results out: filters, epochs, averages, GW6, statistics, quality and single-trial methods."""

from erpscope_common.released_names import keep_released_names
from processing.methods.gw6 import sliding_pair_correlation

__all__ = ["sliding_pair_correlation"]

keep_released_names(__name__)
