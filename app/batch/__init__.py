"""Many recordings in one call: jobs, worker processes, the table of measures and grand averages."""
