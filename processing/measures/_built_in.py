"""The built-in components. A new one is one more entry here, or a [components.NAME] table in the settings."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ComponentDefinition:
    """What a component is, and where it is measured."""

    name: str
    window_s: tuple[float, float]
    polarity: int
    """1 for a positive component, -1 for a negative one."""
    sites: tuple[tuple[str, ...], ...] = ()
    """Groups of sites, the best first. The first group that a headset has any of is averaged."""
    distant_sites: tuple[str, ...] = ()
    """For a headset that has none of `sites`."""
    inverted_when_distant: bool = False
    response_locked: bool | None = False
    """The epochs that it is found in. None is either kind."""
    lateral: bool | None = False
    """Whether it is found in a contralateral minus ipsilateral contrast. None is either kind."""
    by_default: bool = False
    """Measured although the settings do not name it."""
    from_peak_before: bool = False
    """The peak is measured from the opposite one before it, and not from the baseline."""
    chosen_channels: tuple[str, ...] = ()
    """The user's own channels, which replace all sites."""
    own_channels_key: str = ""
    own_window_key: str = ""
    """The settings that gave the channels and the window, if any did."""

    @property
    def channels_key(self) -> str:
        return self.own_channels_key or f"components.{self.name}.channels"

    @property
    def window_key(self) -> str:
        return self.own_window_key or f"components.{self.name}.window_s"


# The EPOC has no midline site, and its reference lies behind the ears, so central components are largest at
# its frontal sites.
_EPOC_FRONTAL = ("F3", "F4", "FC5", "FC6")
_BESIDE_THE_MIDLINE = (_EPOC_FRONTAL, ("C3", "C4"))
_FRONTOCENTRAL = (("FCz",), ("Fz", "Cz"), *_BESIDE_THE_MIDLINE)
_VERTEX = (("Cz",), ("FCz", "Fz"), *_BESIDE_THE_MIDLINE)
_PARIETAL = (("Pz",), ("CPz", "Cz"), ("P3", "P4"), *_BESIDE_THE_MIDLINE)
# The Muse's reference is Fpz. A central component is larger there than behind the ears, so these two
# channels show it upside down.
_MUSE = ("TP9", "TP10")

_DEFINITIONS = (
    ComponentDefinition("N1", (0.08, 0.15), -1, _VERTEX, _MUSE, inverted_when_distant=True),
    ComponentDefinition("P2", (0.15, 0.25), 1, _VERTEX, _MUSE, inverted_when_distant=True, by_default=True),
    ComponentDefinition(
        "N2", (0.18, 0.32), -1, _FRONTOCENTRAL, _MUSE, inverted_when_distant=True, by_default=True
    ),
    ComponentDefinition("P3", (0.25, 0.6), 1, _PARIETAL, _MUSE, inverted_when_distant=True, by_default=True),
    ComponentDefinition(
        "N170", (0.11, 0.2), -1, (("PO8",), ("PO7", "P9", "P10"), ("P7", "P8"), ("O1", "O2")), _MUSE
    ),
    ComponentDefinition("MMN", (0.125, 0.225), -1, _FRONTOCENTRAL, _MUSE, inverted_when_distant=True),
    ComponentDefinition(
        "N2pc",
        (0.2, 0.275),
        -1,
        (("PO7", "PO8"), ("P7", "P8"), ("PO3", "PO4"), ("O1", "O2")),
        _MUSE,
        lateral=True,
        by_default=True,
    ),
    ComponentDefinition(
        "N400",
        (0.3, 0.5),
        -1,
        (("CPz",), ("Cz", "Pz"), ("CP1", "CP2"), *_BESIDE_THE_MIDLINE),
        _MUSE,
        inverted_when_distant=True,
    ),
    ComponentDefinition("LPP", (0.4, 0.8), 1, _PARIETAL, _MUSE, inverted_when_distant=True),
    ComponentDefinition(
        "ERN",
        (0, 0.1),
        -1,
        _FRONTOCENTRAL,
        _MUSE,
        inverted_when_distant=True,
        response_locked=True,
        by_default=True,
        from_peak_before=True,
    ),
    ComponentDefinition(
        "LRP",
        (-0.1, 0),
        -1,
        (("C3", "C4"), ("FC3", "FC4"), ("FC5", "FC6")),
        _MUSE,
        response_locked=True,
        lateral=True,
        by_default=True,
    ),
)
BUILT_IN = {definition.name: definition for definition in _DEFINITIONS}
