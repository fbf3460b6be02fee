"""The synthetic EPOC's electronics and streams, shaped like EmotivPRO's, with their faults."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from acquisition.streams.packets import Description, Opened, Samples
from acquisition.synthetic._expectations import Expectations
from acquisition.synthetic.settings import SENSORS, Fault, SyntheticSettings
from acquisition.synthetic.subject import Subject
from erpscope_common.trial_log import ANSWER_PREFIX

RATE_HZ = 128
STEP_UV = 8400 / 2**14
_PULSE_S = 0.1
_CONTACT_EVERY = 64
SUBJECT_TAG, PRESSES_KEYS = "erpscope_synthetic_subject", "presses keys"


def offers_key_presses(eeg: Description) -> bool:
    """Whether this stream is a synthetic EPOC whose subject answers by key."""
    return eeg.element().findtext(f"desc/{SUBJECT_TAG}") == PRESSES_KEYS


class Headset:
    """Produces packets up to any time that it is asked for. `hear` may be called from another thread."""

    def __init__(
        self, settings: SyntheticSettings, seed: int, start_s: float, *, presses_keys: bool = False
    ) -> None:
        self._settings, self._start_s = settings, start_s
        self.unix_offset_s = time.time() - start_s
        self._subject = Subject(settings, seed, start_s, presses_keys=presses_keys)
        self._stamp_rng, self._rng = np.random.default_rng([seed, 1]).spawn(2)
        self._levels_uv = self._rng.normal(4200, 40, (len(SENSORS), 1))
        self._faults = [Fault.parse(text) for text in settings.faults]
        self._heard: deque[tuple[str, float, Expectations | None]] = deque()
        self._pulses_s: deque[float] = deque(maxlen=400)
        self._count = 0

    def streams(self, source_id: str) -> tuple[Opened, Opened]:
        labels: tuple[str, ...] = (
            "Timestamp",
            "Counter",
            "Interpolate",
            *SENSORS,
            "HardwareMarker",
            "Markers",
        )
        eeg = Description("EmotivDataStream-EEG", "EEG", source_id, RATE_HZ, "double64", labels)
        if self._settings.presses_keys:
            header = eeg.element()
            ElementTree.SubElement(header.findall("desc")[0], SUBJECT_TAG).text = PRESSES_KEYS
            eeg = replace(eeg, xml=ElementTree.tostring(header, encoding="unicode"))
        labels = ("Timestamp", "BatteryPercent", "Overall", "Signal", *SENSORS)
        contact = Description(
            "EmotivDataStream-Contact-Quality", "Contact-Quality", source_id, 2, "double64", labels
        )
        return Opened("eeg", eeg), Opened("contact", contact)

    def hear(self, label: str, onset_s: float, expectations: Expectations | None = None) -> None:
        self._heard.append((label, onset_s, expectations))

    def advance(self, until_s: float) -> Iterator[Samples]:
        """The whole chunks that are complete at `until_s`."""
        settings = self._settings
        while self._heard:
            label, onset_s, expectations = self._heard.popleft()
            self._subject.hear(label, onset_s, expectations)
            if ANSWER_PREFIX not in label:
                self._pulses_s.append(onset_s + settings.delay_s)
        due = (int((until_s - self._start_s) * settings.true_rate_hz) + 1) // settings.chunk * settings.chunk
        while self._count < due:
            index = np.arange(self._count, min(due, self._count + settings.chunk * (512 // settings.chunk)))
            self._count += len(index)
            yield from self._packets(index)

    def _during(self, kind: str, elapsed_s: np.ndarray) -> np.ndarray | None:
        """(sensors, samples): where a fault of this kind is on. None if nowhere."""
        mask = None
        for fault in self._faults:
            if fault.kind == kind and (on := (elapsed_s >= fault.start_s) & (elapsed_s < fault.stop_s)).any():
                mask = np.zeros((len(SENSORS), len(on)), dtype=bool) if mask is None else mask
                mask[slice(None) if fault.sensor is None else fault.sensor] |= on
        return mask

    def _when(self, kind: str, elapsed_s: np.ndarray) -> np.ndarray:
        mask = self._during(kind, elapsed_s)
        return np.zeros(len(elapsed_s), dtype=bool) if mask is None else np.asarray(mask.any(axis=0))

    def _packets(self, index: np.ndarray) -> Iterator[Samples]:
        settings = self._settings
        chunk = settings.chunk
        elapsed_s = index / settings.true_rate_hz
        times_s = self._start_s + elapsed_s
        rows = np.zeros((len(index), len(SENSORS) + 5))
        rows[:, 0] = np.where(self._when("zero_timestamp", elapsed_s), 0, times_s + self.unix_offset_s)
        rows[:, 1] = index % 128
        rows[:, 2] = self._when("filled", elapsed_s)
        rows[:, 3:-2] = self._sensors(times_s, elapsed_s).T
        rows[:, -1] = self._subject.keys(times_s)

        # As LSL does, each chunk is stamped at its end and dated back at the nominal rate.
        errors_s = self._stamp_rng.uniform(-0.5, 0.5, len(index) // chunk) * settings.stamp_jitter_s
        stamps_s = (
            np.repeat(times_s[chunk - 1 :: chunk] + errors_s, chunk) - (chunk - 1 - index % chunk) / RATE_HZ
        )
        stamps_s[self._when("unix_stamps", elapsed_s)] += self.unix_offset_s
        sent = ~self._when("dropout", elapsed_s)
        if sent.any():
            yield Samples("eeg", stamps_s[sent], rows[sent])
        if (rated := sent & (index % _CONTACT_EVERY == 0)).any():
            off = self._during("off", elapsed_s[rated])
            contact = np.full((rated.sum(), len(SENSORS)), 4.0) if off is None else np.where(off.T, 0.0, 4.0)
            battery = np.maximum(90 - elapsed_s[rated] // 400, 5)
            overall = [rows[rated, 0], battery, contact.mean(axis=1) * 25, np.ones(len(contact))]
            yield Samples("contact", times_s[rated], np.column_stack([*overall, contact]))

    def _sensors(self, times_s: np.ndarray, elapsed_s: np.ndarray) -> np.ndarray:
        eeg_uv = self._subject.eeg_uv(times_s)
        if self._settings.pulse_uv:
            for pulse_s in self._pulses_s:
                if times_s[0] - 1 < pulse_s < times_s[-1] + 1:  # The amplifier's filter rounds the edges.
                    edges = np.tanh((times_s - pulse_s) / 0.006) - np.tanh(
                        (times_s - pulse_s - _PULSE_S) / 0.006
                    )
                    eeg_uv[0] += self._settings.pulse_uv * edges / 2
        for kind in "off", "noisy", "muscle", "mains", "clipping", "flat", "nan":
            if (mask := self._during(kind, elapsed_s)) is not None:
                eeg_uv = np.where(mask, self._spoiled(kind, eeg_uv, elapsed_s), eeg_uv)
        counts = np.round((self._levels_uv + eeg_uv) / STEP_UV).clip(0, 2**14 - 1)
        values: np.ndarray = counts * STEP_UV * np.where(self._when("volts", elapsed_s), 1e-6, 1)
        return values

    def _spoiled(self, kind: str, eeg_uv: np.ndarray, elapsed_s: np.ndarray) -> np.ndarray | float:
        noise = self._rng.standard_normal(eeg_uv.shape)
        spoiled: dict[str, np.ndarray | float] = {
            "off": 0.8 * noise,
            "noisy": eeg_uv + 250 * noise,
            "muscle": eeg_uv + 32 * noise,
            "mains": eeg_uv + 60 * np.sin(2 * np.pi * 50 * elapsed_s),
            "clipping": eeg_uv + 6000 * np.sin(2 * np.pi * 1.3 * elapsed_s),
            "flat": 0.0,
            "nan": np.nan,
        }
        return spoiled[kind]
