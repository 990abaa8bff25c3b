import math

import numpy as np
import pytest
from scipy import stats

from fuzzytorch import InputError
from fuzzytorch.evaluation import diebold_mariano, welch

OURS, THEIRS = np.random.default_rng(0).normal(size=(2, 40)) ** 2


def test_at_one_step_the_corrected_test_is_the_paired_t_test():
    assert diebold_mariano(OURS, THEIRS) == pytest.approx(tuple(stats.ttest_rel(OURS, THEIRS)))


def test_at_two_steps_it_matches_a_hand_calculation():
    # Differences 1, 2, 3, 6: mean 3, autocovariances 14/4 and 2/4, and a correction of sqrt(1.5 / 4).
    expected = 3 / math.sqrt((3.5 + 2 * 0.5) / 4) * math.sqrt(1.5 / 4)
    assert diebold_mariano([1, 2, 3, 6], [0] * 4, 2) == pytest.approx((expected, 2 * stats.t.sf(expected, 3)))


def test_a_negative_variance_gives_way_to_bartlett_weights():
    # Differences 0, 2, 0, 2: autocovariances 1 and -3/4.
    expected = 1 / math.sqrt((1 - 0.75) / 4) * math.sqrt(1.5 / 4)
    assert diebold_mariano([0, 2, 0, 2], [0] * 4, 2).statistic == pytest.approx(expected)


def test_overlapping_errors_of_equal_models_are_seldom_called_different():
    shocks = np.random.default_rng(1).normal(size=(400, 2, 205))
    losses = np.lib.stride_tricks.sliding_window_view(shocks, 6, axis=-1).sum(-1) ** 2
    rejected = {h: np.mean([diebold_mariano(*pair, h).p_value < 0.05 for pair in losses]) for h in (1, 6)}
    assert 0.02 < rejected[6] < 0.09 < 0.2 < rejected[1]


def test_degenerate_losses_have_plain_answers():
    assert diebold_mariano(OURS, OURS) == diebold_mariano([0, 0], [0, 0]) == (0, 1)
    assert diebold_mariano(OURS, OURS + 1) == (-math.inf, 0)
    assert np.isnan([diebold_mariano(OURS, THEIRS, 21), diebold_mariano([], [])]).all()
    assert diebold_mariano(OURS * 1e-200, THEIRS * 1e-200) == pytest.approx(diebold_mariano(OURS, THEIRS))


@pytest.mark.parametrize("other", [[1.0], [1.0, math.nan], [[1.0, 2.0]]])
def test_losses_that_do_not_pair_up_are_refused(other):
    with pytest.raises(InputError):
        diebold_mariano([1.0, 2.0], other)


def test_welch_matches_scipy_and_is_a_one_sample_test_against_a_constant():
    assert welch(OURS[:5], THEIRS) == pytest.approx(tuple(stats.ttest_ind(OURS[:5], THEIRS, equal_var=False)))
    assert welch(OURS, [0.7] * 40) == pytest.approx(tuple(stats.ttest_1samp(OURS, 0.7)))
    assert np.isnan([welch([1, 1], [2, 2]), welch([1], [2, 3])]).all()
