"""XDF: writing a run's recording, and reading ours and other programs'."""
