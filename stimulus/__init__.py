"""Experiments, and the presenter that runs them in a process of its own."""

from erpscope_common.released_names import keep_released_names

keep_released_names(__name__)
