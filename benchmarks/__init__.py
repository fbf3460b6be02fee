"""Measurements of speed and of the verdict, run by `python -m benchmarks`."""

import os

# As the command does for itself. The peers get the same.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
