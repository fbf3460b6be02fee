"""Single-trial detection: is this epoch a target? Methods, and their cross-validation."""
