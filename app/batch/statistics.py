"""Does a difference hold across the group? A t test of each component, and MNE's cluster permutation test."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.batch.curves import GrandAverage
from erpscope_common.sites import side
from processing import scalp
from processing._interpolation import neighbours

ALPHA = 0.05
FEWEST_FOR_CLUSTERS = 6
"""Five recordings have 16 different sign flips, so their smallest two-sided p is 1/16."""

_CLUSTER_RATE_HZ = 128
"""Faster curves are averaged down to about this, which keeps all of a 30 Hz band."""


@dataclass(frozen=True)
class ComponentTest:
    """A two-sided one-sample t test of the recordings' mean amplitudes against 0, which for a difference is
    the paired test of its conditions. All but the mean are None unless two recordings differ."""

    component: str
    recordings: int
    mean_uv: float
    sd_uv: float | None = None
    low_uv: float | None = None
    """With `high_uv`, the 95% interval of the mean."""
    high_uv: float | None = None
    t: float | None = None
    df: int | None = None
    p: float | None = None
    p_holm: float | None = None
    """Corrected for the number of the contrast's components."""
    dz: float | None = None
    """Cohen's effect size: the mean over the SD."""


@dataclass(frozen=True)
class Cluster:
    """Neighbouring times and channels whose t values pass the threshold with one sign."""

    sign: int
    start_s: float
    stop_s: float
    channels: tuple[str, ...]
    mass: float
    """The sum of its t values."""
    p: float


@dataclass(frozen=True)
class ClusterTest:
    window_s: tuple[float, float]
    channels: tuple[str, ...]
    permutations: int = 0
    threshold_t: float | None = None
    clusters: tuple[Cluster, ...] = ()
    """The smallest p first."""
    not_run: str = ""
    """Why there is no test, if there is none."""

    @property
    def significant(self) -> list[Cluster]:
        return [each for each in self.clusters if each.p <= ALPHA]


def component_tests(means_uv: Mapping[str, Sequence[float]]) -> tuple[ComponentTest, ...]:
    """`means_uv` has each recording's mean amplitude for each component."""
    tests = [_t_test(name, np.array(values)) for name, values in means_uv.items() if values]
    ranked = sorted((test.p, at) for at, test in enumerate(tests) if test.p is not None)
    corrected = 0.0
    for rank, (p, at) in enumerate(ranked):
        corrected = min(max(corrected, (len(ranked) - rank) * p), 1.0)
        tests[at] = replace(tests[at], p_holm=corrected)
    return tuple(tests)


def _t_test(name: str, values_uv: np.ndarray) -> ComponentTest:
    mean_uv = float(values_uv.mean())
    if not _varies(values_uv):
        return ComponentTest(name, len(values_uv), mean_uv)
    from scipy.stats import ttest_1samp

    found = ttest_1samp(values_uv, 0)
    interval = found.confidence_interval(1 - ALPHA)
    sd_uv = float(values_uv.std(ddof=1))
    return ComponentTest(
        name,
        len(values_uv),
        mean_uv,
        sd_uv,
        low_uv=float(interval.low),
        high_uv=float(interval.high),
        t=float(found.statistic),
        df=int(found.df),
        p=float(found.pvalue),
        dz=mean_uv / sd_uv,
    )


def _varies(values_uv: np.ndarray) -> np.ndarray:
    """Along the first axis, by more than rounding."""
    return np.asarray(np.ptp(values_uv, axis=0) > 1e-9)


def cluster_test(
    difference: GrandAverage, window_s: tuple[float, float], permutations: int, *, lateral: bool
) -> ClusterTest:
    """Two-sided, over the times in `window_s` and the channels that most of the recordings have.

    Where a recording lacks a channel, its difference there counts as 0. A sign flip leaves that as it is, so
    the test stays exact, and one participant's dead electrode does not take the channel from everyone.
    """
    if not permutations:
        return ClusterTest(window_s, (), not_run="group.permutations is 0")
    count = len(difference.recordings)
    if count < FEWEST_FOR_CLUSTERS:
        why = f"it cannot reach p ≤ {ALPHA} with fewer than {FEWEST_FOR_CLUSTERS} recordings"
        return ClusterTest(window_s, (), not_run=why)
    times_s = difference.times_s
    inside = np.flatnonzero((times_s > window_s[0] - 1e-9) & (times_s < window_s[1] + 1e-9))
    if not len(inside):
        return ClusterTest(window_s, (), not_run="group.cluster_s lies outside the epoch")
    step = min(max(1, round(1 / (times_s[1] - times_s[0]) / _CLUSTER_RATE_HZ)), len(inside))
    bins = inside[: len(inside) // step * step].reshape(-1, step)
    each_uv = np.nan_to_num(difference.each_uv[:, :, bins].mean(axis=-1))
    # A channel that never varies, such as the reference, has no t. In a lateral contrast both of a pair hold
    # the same curve, which must count once.
    rows = [
        row
        for row, name in enumerate(difference.channels)
        if difference.has_channel[:, row].mean() > 0.5 and _varies(each_uv[:, row]).all()
        if (not lateral or side(name) == "left")
    ]
    if not rows:
        return ClusterTest(window_s, (), not_run="the recordings share no channel on which they differ")
    channels = tuple(difference.channels[row] for row in rows)
    threshold_t, t_values, found, p_values, flips = _permute(each_uv[:, rows], channels, permutations)
    clusters = []
    for (at_bins, at_channels), p in zip(found, p_values, strict=True):
        mass = float(t_values[at_bins, at_channels].sum())
        start_s = float(times_s[bins[at_bins.min(), 0]])
        stop_s = float(times_s[bins[at_bins.max(), -1]])
        names = tuple(channels[row] for row in np.unique(at_channels))
        clusters.append(Cluster(int(np.sign(mass)), start_s, stop_s, names, mass, float(p)))
    clusters.sort(key=lambda each: (each.p, -abs(each.mass)))
    searched_s = (float(times_s[bins[0, 0]]), float(times_s[bins[-1, -1]]))
    return ClusterTest(searched_s, channels, flips, threshold_t, tuple(clusters))


def _permute(
    each_uv: np.ndarray, channels: Sequence[str], permutations: int
) -> tuple[float, np.ndarray, list[tuple[np.ndarray, np.ndarray]], np.ndarray, int]:
    """The threshold, t (times, channels), each cluster's indices and p, and the number of sign flips."""
    from mne.stats import spatio_temporal_cluster_1samp_test
    from scipy.sparse import coo_matrix
    from scipy.stats import t as student

    threshold_t = float(student.ppf(1 - ALPHA / 2, len(each_uv) - 1))
    # The same data must give the same p. MNE 1.13 renamed the seed, and prints a notice for the old name.
    seed_name = "rng" if "rng" in inspect.signature(spatio_temporal_cluster_1samp_test).parameters else "seed"
    t_values, clusters, p_values, _ = spatio_temporal_cluster_1samp_test(
        each_uv.transpose(0, 2, 1),
        threshold_t,
        permutations,
        adjacency=coo_matrix(neighbours([scalp.position(name) for name in channels])),
        verbose="error",
        **{seed_name: 0},
    )
    return threshold_t, t_values, clusters, p_values, min(permutations, 2 ** (len(each_uv) - 1))
