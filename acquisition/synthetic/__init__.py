"""A synthetic EPOC with a subject who answers markers, for demos and tests."""
