"""Readers of the files that labs have. Each format's library is imported only when it is needed."""
