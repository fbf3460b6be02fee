"""How far LSL looks for streams."""

import os
from pathlib import Path

from acquisition.errors import AcquisitionError
from acquisition.settings import LslSettings

_QUIET = "[log]\nlevel = -3\n"
LOOPBACK = f"""{_QUIET}
[lab]
KnownPeers = {{127.0.0.1}}

[multicast]
ListenAddress = 127.0.0.1
MachineAddresses = {{127.0.0.1}}
ResolveScope = machine

[ports]
IPv6 = disable
"""
"""Neither asks nor answers beyond this computer."""

# Other programs look for streams by multicast, which an outlet that listens on 127.0.0.1 alone never hears.
_MACHINE = LOOPBACK.replace("ListenAddress = 127.0.0.1\n", "")

_applied: str | None = None


def users_file() -> Path | None:
    """The configuration file that liblsl would load by itself, in its own order of search."""
    places = [
        os.environ.get("LSLAPICFG", ""),
        "lsl_api.cfg",
        "~/lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    ]
    return next((path for place in places if (path := Path(place).expanduser()).is_file()), None)


def config_text(settings: LslSettings) -> str:
    """What to give `pylsl.set_config_content`; empty where the user's own file decides."""
    if users_file():
        return ""
    return _MACHINE if settings.scope == "machine" else _QUIET


def configure(settings: LslSettings) -> None:
    """Apply the scope. liblsl reads it once, so call this before any other use of LSL."""
    import pylsl

    global _applied
    text = config_text(settings)
    if _applied is not None and text != _applied:
        raise AcquisitionError(
            "lsl.scope has changed since erpscope first used LSL; close erpscope and start it again"
        )
    if text and _applied is None:
        pylsl.set_config_content(text)
    _applied = text


def _sees_only_this_computer() -> bool:
    return _applied == _MACHINE
