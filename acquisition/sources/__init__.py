"""The sources of a live run. Each follows `acquisition.packets.Source`."""
