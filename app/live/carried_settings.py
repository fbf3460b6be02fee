"""What the operator has set in one session, and how far it carries into the next."""

from app.live.changes import keys_of, only
from app.live.session import Session
from app.live.state import Purpose
from app.settings.layers import Layer
from app.settings.sources import BuiltInLayer
from processing.settings import RUN_ONLY_KEYS

_PARTICIPANT = "run.participant"
HEADSET_KEYS = ("rejection.leave_out", "rejection.leave_out_dead")
"""They describe how the headset sits on one head."""
_SOURCE_SECTIONS = ("source", "brainflow")


class CarriedSettings:
    """Most changes, such as a limit, hold from then on. An electrode that was left out stays out until
    another head is fitted, and a trial that was rejected by hand belongs to its run alone."""

    def __init__(self) -> None:
        self.general: list[Layer] = []
        """What holds for every participant, the oldest first."""
        self._headset: list[Layer] = []
        self._learned: Layer = {}
        self._participant: str | None = None

    def layers(self) -> list[Layer]:
        participant = {} if self._participant is None else {"run": {"participant": self._participant}}
        # A user's file that gives filter.band_hz alone sets the ERP's band too. A control sets only itself.
        return [BuiltInLayer(layer) for layer in (*self.general, *self._headset, self._learned, participant)]

    def choose(self, layer: Layer) -> None:
        """Take choices that were made before a session."""
        self._participant = layer.get("run", {}).get("participant", self._participant)
        if any(section in layer for section in _SOURCE_SECTIONS):
            self._headset = []  # Another device has other electrodes.
        self.keep(layer)

    def keep(self, layer: Layer) -> None:
        """Take a change that a session has accepted."""
        keys = [name for name in keys_of(layer) if name not in (*RUN_ONLY_KEYS, _PARTICIPANT)]
        if headset := only(layer, [name for name in keys if name in HEADSET_KEYS]):
            self._headset.append(headset)
        if general := only(layer, [name for name in keys if name not in HEADSET_KEYS]):
            self.general.append(general)

    def leave(self, last: Session, *, for_fitting: bool) -> None:
        """Drop what belonged to `last` alone. A start that failed has used nothing up."""
        results = last.pipeline.results
        if last.fitting:
            self._learned = results.blinks.learned_settings() if results and not for_fitting else {}
        elif last.purpose is Purpose.RUN and last.files.folder:
            recorded = last.pipeline.settings.run.participant
            if for_fitting or not recorded or self._participant not in (None, recorded):
                self._headset = []
                self._learned = {}
