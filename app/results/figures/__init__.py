"""Curves and scalp maps, the same in a paper's figures and in the reports."""
