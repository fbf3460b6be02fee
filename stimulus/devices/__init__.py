"""The screen, the speaker, the keys and the boxes on a serial port."""
