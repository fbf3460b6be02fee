"""LSL streams as a source."""

from collections.abc import Iterator

from acquisition.settings import SourceSettings
from acquisition.sources._eeg_receiver import EegReceiver
from acquisition.sources._receiver import Receiver
from acquisition.sources._registry import SourceContext
from acquisition.sources._side_receiver import SideReceiver
from acquisition.sources.scanner import StreamScanner
from acquisition.streams.choice import candidates
from acquisition.streams.packets import Packet, Role, Source


def open_source(context: SourceContext) -> Source:
    settings = context.section(SourceSettings)
    return EegReceiver(context.scanner(), settings.stream, settings.wait_s, context.deliver)


class LslSource:
    """The EEG stream, or every stream of another role, through their programs' restarts.

    `wanted` is a name or a source id. With `wait_s` above 0, a stream that has not come by then is an error.
    """

    def __init__(self, directory: StreamScanner, role: Role, wanted: str, wait_s: float = 0) -> None:
        self._receiver: Receiver
        if role == "eeg":
            self._receiver = EegReceiver(directory, wanted, wait_s)
        else:
            self._receiver = SideReceiver(
                directory,
                lambda stream: role if candidates([stream], role, wanted) else None,
                lambda: wanted if role == "markers" else None,
                wait_s=wait_s,
            )

    def read(self) -> Iterator[Packet]:
        return self._receiver.read()

    def close(self) -> None:
        self._receiver.close()
