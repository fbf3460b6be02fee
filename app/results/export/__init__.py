"""Recordings and results in the formats that other tools read."""
