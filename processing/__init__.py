"""Arrays in, results out: filters, epochs, averages, GW6, statistics, quality and single-trial methods."""

from processing.methods.gw6 import sliding_pair_correlation

__all__ = ["sliding_pair_correlation"]
