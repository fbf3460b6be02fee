"""Prints the LSL streams in sight, a line of JSON for each scan: `python -m app.live.stream_listing SCOPE`.

It is a process of its own because liblsl reads its scope once, and the set-up page may change it.
"""

import json
import sys

from acquisition.settings import LslSettings
from acquisition.sources.lsl_config import configure
from acquisition.streams.packets import Description

_PREFIX = "streams="


def streams_in(line: str) -> list[Description] | None:
    """What a printed line lists. None for a line that a library printed."""
    if not line.startswith(_PREFIX):
        return None
    return [Description.parse(xml) for xml in json.loads(line.removeprefix(_PREFIX))]


def _print_scans(settings: LslSettings) -> None:
    configure(settings)
    from acquisition.sources.scanner import scan

    while True:  # It ends with the pipe that it prints to, so it cannot outlive its reader.
        print(_PREFIX + json.dumps([listing.description.xml for listing in scan()]), flush=True)


if __name__ == "__main__":
    _print_scans(LslSettings(scope="network" if sys.argv[1:] == ["network"] else "machine"))
