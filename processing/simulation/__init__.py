"""Simulated EEG with a known truth, for testing what the papers claim."""
