"""Many recordings in one call: each one's results, and the group's averages and tests."""
