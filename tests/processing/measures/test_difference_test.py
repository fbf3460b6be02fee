import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpscope_common.trial_log import TrialDetails
from processing.measures._difference_test import DifferenceTest
from processing.measures._trial_order import BLOCK_TRIALS, OrderCheck, equally_likely_orders
from processing.measures._trial_scorer import ExpectedEffect

SPANS_S = np.arange(6)[:, None] / 32 + [0, 0.05]
ONE_GROUP = [""] * BLOCK_TRIALS
blocks = st.lists(st.booleans(), min_size=BLOCK_TRIALS, max_size=BLOCK_TRIALS)


def verdict_of(labels, cells, expected=()):
    test = DifferenceTest(["x", "y", "z"], SPANS_S, expected)
    for label, each in zip(labels, cells, strict=True):
        test.add(bool(label), each)
    return test.verdict()


def checked(labels, details=None):
    check = OrderCheck()
    for index, label in enumerate(labels):
        check.add(bool(label), details[index] if details else None)
    return check


def rare_with_gaps(rng, count, least_gap):
    return np.isin(np.arange(count), np.cumsum(least_gap + rng.geometric(1 / (5 - least_gap), count)))


@given(blocks, st.booleans())
def test_the_orders_of_a_block_are_all_that_a_markov_chain_makes_as_likely(block, before):
    def steps(order):
        return sorted(itertools.pairwise([before, *map(bool, order)]))

    orders = equally_likely_orders(block, [before], 1, ONE_GROUP)
    same_count = (
        order for order in itertools.product([0, 1], repeat=BLOCK_TRIALS) if sum(order) == sum(block)
    )
    assert set(map(tuple, orders)) == {order for order in same_count if steps(order) == steps(block)}


@given(st.integers(0, 999), st.integers(1, 3))
def test_no_other_order_breaks_the_least_gap(seed, gap):
    labels = rare_with_gaps(np.random.default_rng(seed), 2 * BLOCK_TRIALS, gap)
    before, block = labels[BLOCK_TRIALS - gap : BLOCK_TRIALS], labels[BLOCK_TRIALS:]
    for order in equally_likely_orders(block.tolist(), before.tolist(), gap, ONE_GROUP):
        assert (np.diff(np.flatnonzero([*before, *order])) > gap).all()


def test_trials_stay_in_their_shuffle_group():
    block = [True, False, True, True, False, True] + [False, True] + [False] * 4
    orders = equally_likely_orders(block, [False], 1, ["one"] * 6 + ["two"] * 6)
    assert len(orders) > 1
    assert set(orders[:, :6].sum(axis=1)) == {4}


def test_the_bets_are_exactly_fair():
    """Over all equally likely orders of the second block, the stake's mean is what it was before."""
    rng = np.random.default_rng(0)
    cells = list(rng.normal(size=(2 * BLOCK_TRIALS, 3, 6)).cumsum(axis=0))
    cells[15] = None
    first, second = rng.random((2, BLOCK_TRIALS)) < 0.3

    def worth(labels):
        test = DifferenceTest(["x", "y", "z"], SPANS_S, [ExpectedEffect(np.ones(3), np.ones(6))])
        for label, each in zip(labels, cells, strict=False):
            test.add(bool(label), each)
        return test.worth

    assert worth([]) == pytest.approx(1)
    worths = [
        worth([*first, *order]) for order in equally_likely_orders(second.tolist(), [first[-1]], 1, ONE_GROUP)
    ]
    assert np.ptp(worths) > 0.1
    assert np.mean(worths) == pytest.approx(worth(first))


@pytest.mark.parametrize("least_gap", [0, 1, 2])
def test_drift_and_a_rhythm_give_few_false_alarms(least_gap):
    alarms = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        cells = rng.standard_t(3, (120, 3, 6)) + rng.normal(size=(120, 3, 1)).cumsum(axis=0)
        cells += 3 * np.cos(2 * np.pi * np.arange(120) / 3)[:, None, None]
        alarms += verdict_of(rare_with_gaps(rng, 120, least_gap), cells).detected
    assert alarms <= 4


def test_a_named_component_finds_its_effect_sooner():
    expected = ExpectedEffect(np.array([0, -1, 0]), np.array([0, 0, 1, 1, 0, 0]))
    gains = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        labels = rng.random(144) < 0.5
        cells = rng.normal(size=(144, 3, 6))
        cells[labels, 1, 2:4] -= 0.5
        gains.append(verdict_of(labels, cells, [expected]).evidence / verdict_of(labels, cells).evidence)
    assert np.median(gains) > 5


def test_an_effect_that_all_channels_share_with_their_noise_is_found():
    found = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        labels = rng.random(120) < 0.2
        cells = rng.normal(size=(120, 1, 30)) + rng.normal(0, 0.5, (120, 14, 30))
        cells[labels, :, 10:12] += 1.5
        test = DifferenceTest(list("abcdefghijklmn"), np.arange(30)[:, None] / 32 + [0, 0.05])
        for label, each in zip(labels, cells, strict=True):
            test.add(bool(label), each)
        found += test.verdict().detected
    assert found >= 9


def test_flat_and_rejected_trials_give_no_evidence():
    labels = np.random.default_rng(0).random(48) < 0.5
    assert verdict_of(labels, np.zeros((48, 3, 6))).evidence == pytest.approx(1)
    assert verdict_of(labels, [None] * 48).trials_tested == 0


@pytest.mark.parametrize(("share", "least_gap"), [(0.5, None), (0.1, None), (0.2, 1), (0.2, 2)])
def test_random_orders_are_taken_as_random(share, least_gap):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        labels = rng.random(100) < share if least_gap is None else rare_with_gaps(rng, 100, least_gap)
        assert checked(labels).order == "random"


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        ([0] * 30 + [1] * 30, "blocked"),
        (([0] * 20 + [1] * 20) * 4, "blocked"),
        ([0, 0, 1, 1] * 10, "fixed"),
        ([0, 1, 1, 0, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0, 0, 1, 0] * 3, "fixed"),
        (([0, 0, 0, 0, 1] * 10 + [0]) * 3, "fixed"),
    ],
)
def test_blocks_and_repeating_lists_are_recognised(labels, order):
    assert checked(labels).order == order


def test_the_presenter_is_believed_from_the_first_trials():
    def shuffled(group, **more):
        return TrialDetails(order="shuffled", shuffle_group=group, **more)

    assert checked([0, 1], [TrialDetails(order="fixed")] * 2).order == "fixed"
    assert checked([0, 1], [shuffled("one"), shuffled("two")]).order == "blocked"
    told = checked([0, 1], [shuffled("one", least_between=3), shuffled("one", rare=True, least_between=3)])
    assert (told.order, told.memory) == ("random", 3)


def test_a_least_gap_that_nobody_told_is_learned():
    assert checked(rare_with_gaps(np.random.default_rng(0), 100, 2)).memory == 2
