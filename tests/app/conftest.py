from tests.stimulus.audio import jack

__all__ = ["jack"]
