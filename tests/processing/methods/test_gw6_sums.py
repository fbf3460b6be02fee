import numpy as np
import pytest

from acquisition.recording import Event
from processing.methods._gw6_fused import FusedSums
from processing.methods._gw6_sums import Gw6Geometry, PlainSums
from processing.processor import Processor
from processing.settings import AnalysisSettings
from tests.processing import definition


def epochs_of(channels, count, seed=0):
    return 4200 + np.random.default_rng(seed).normal(0, 10, (count, channels, 71)).cumsum(axis=2)


def curves(kind, geometry, epochs):
    sums = kind(geometry)
    for epoch in epochs:
        sums.add(epoch)
    return sums.curves()


@pytest.mark.parametrize("channels", [2, 3, 8, 11])
def test_both_kinds_of_sums_equal_the_definition(channels):
    geometry, epochs = Gw6Geometry(channels, 61, 5, slice(20, 45)), epochs_of(channels, 11)
    epochs[2, 1] = 4200.1
    epochs[5, 0, 30:50] = 17  # Running sums cannot follow this.
    sync1, sync2 = definition.sync(epochs, 5, geometry.baseline)
    plain, fused = (curves(kind, geometry, epochs) for kind in (PlainSums, FusedSums))
    for each in plain, fused:
        np.testing.assert_allclose(each.sync1, sync1, atol=1e-7)
        np.testing.assert_allclose(each.sync2, sync2, atol=1e-7)
    assert fused.floor == pytest.approx(plain.floor, rel=1e-9)


def test_fused_sums_do_not_depend_on_when_they_are_read():
    geometry, epochs = Gw6Geometry(9, 61, 5, slice(20, 45)), epochs_of(9, 19)
    live = FusedSums(geometry)
    for epoch in epochs:
        live.add(epoch)
        latest = live.curves()
    np.testing.assert_array_equal(latest.sync2, curves(FusedSums, geometry, epochs).sync2)


def test_a_research_recording_gives_the_definitions_curves_with_threads_and_without():
    """This size takes the block filter and the compiled sums, and threads where epochs come together."""
    data = 20_000 + np.random.default_rng(0).normal(0, 1, (20, 10_000)).cumsum(axis=1)
    events = [Event("a", sample, sample / 1000) for sample in (2500, 3700, 4900, 6100)]
    whole, live = (Processor([f"E{row}" for row in range(20)], 1000, AnalysisSettings()) for _ in range(2))
    whole.feed(data, events)
    for start in range(0, 10_000, 500):
        live.feed(data[:, start : start + 500], events if start == 0 else ())
        live.results()
    condition = whole.results().conditions["a"]
    np.testing.assert_array_equal(live.results().conditions["a"].sync2, condition.sync2)
    np.testing.assert_array_equal(live.results().quality.spectrum, whole.results().quality.spectrum)

    raw = [data[:, event.sample - 2135 : event.sample + 3135] for event in events]
    epochs = np.array([definition.filtered(epoch, 1000, 1, 20)[:, 1000:-1000] for epoch in raw])
    expected = curves(PlainSums, Gw6Geometry.of(whole.results().plan), epochs)
    np.testing.assert_allclose(condition.sync2, expected.sync2, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_fused_sums_equal_plain_ones_at_any_shape(seed):
    rng = np.random.default_rng(seed)
    channels, times, half_window = (
        int(rng.integers(2, 27)),
        int(rng.integers(4, 700)),
        int(rng.integers(2, 9)),
    )
    start = int(rng.integers(times - 1))
    geometry = Gw6Geometry(channels, times, half_window, slice(start, int(rng.integers(start + 1, times))))
    epochs = rng.normal(0, 10, (rng.integers(2, 20), channels, times + 2 * half_window))
    plain, fused = (curves(kind, geometry, epochs) for kind in (PlainSums, FusedSums))
    np.testing.assert_allclose(fused.sync2, plain.sync2, atol=1e-7)
    assert fused.floor == pytest.approx(plain.floor, rel=1e-7)


def test_a_failure_on_a_helper_thread_is_raised_at_every_later_look(monkeypatch):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr("processing.methods._gw6_fused.add_epochs", fail)
    sums = FusedSums(Gw6Geometry(9, 61, 5, slice(20, 45)))
    for epoch in epochs_of(9, 2):
        sums.add(epoch)
    for _ in range(2):
        with pytest.raises(MemoryError):
            sums.curves()


def test_the_conditions_take_turns_in_the_background(monkeypatch):
    at_work = []
    most_at_work = []
    add_all = FusedSums._add_all

    def watched(self, epochs):
        at_work.append(self)
        most_at_work.append(len(at_work))
        add_all(self, epochs)
        at_work.remove(self)

    monkeypatch.setattr(FusedSums, "_add_all", watched)
    conditions = [FusedSums(Gw6Geometry(9, 61, 5, slice(20, 45))) for _ in range(6)]
    for epoch in epochs_of(9, 4):
        for sums in conditions:
            sums.add(epoch)
    assert max(most_at_work) == 1
    found = [sums.curves().sync2 for sums in conditions]
    np.testing.assert_array_equal(found[0], found[-1])
