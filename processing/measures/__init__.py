"""What is read off the averages: components, verdicts, and whether a run can stop."""
