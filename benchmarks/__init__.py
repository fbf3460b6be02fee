"""Measurements of speed and of the verdict. Run them all with `python -m benchmarks`."""
