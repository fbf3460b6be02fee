"""From raw packets to EEG with events: clocks, markers, and the choice among streams."""
