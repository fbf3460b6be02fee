"""The wiring of a live run: sources, recorder, processor and stimuli, with no Qt."""
