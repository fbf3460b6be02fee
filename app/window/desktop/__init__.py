"""The pages around the live window: start, set-up, checks and studies."""
