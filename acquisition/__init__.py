"""Sources, clocks, recording and file readers. Nothing here is public."""
