"""The sources of a live run. Each follows `acquisition.streams.packets.Source`."""
