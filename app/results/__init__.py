"""From recordings to results, and from results to files, reports and exports."""
