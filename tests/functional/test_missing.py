import math

import pytest
import torch

from fuzzytorch import InputError
from fuzzytorch.functional._least_squares import add_equations, normal_equations
from fuzzytorch.functional._missing import observed_errors
from fuzzytorch.functional._scores import SCORES

NAN = math.nan


def test_scores_skip_missing_actual_values():
    y = torch.tensor([[1.0, 2.0], [3.0, NAN], [2.0, 4.0]])
    guess = torch.tensor([[2.0, 2.0], [3.0, 99.0], [4.0, 4.0]])
    # The errors are 1, 0, 0, 2 and 0, and the variance of the five values is 1.04. Of two whole moves, one is right.
    expected = {"rmse": 1, "mse": 1, "mae": 0.6, "nrmse": 1 / 3, "ndei": 1.04**-0.5, "mape": 0.4, "smape": 4 / 15}
    expected |= {"pooled_smape": 3 / 27, "r2": 1 - 1 / 1.04, "cppm": 0.5, "wape": 3 / 12, "bias": 3 / 12}
    assert {name: score(y, guess).item() for name, score in SCORES.items()} == pytest.approx(expected, rel=1e-5)


def test_scores_are_undefined_without_any_actual_value():
    assert all(score(torch.full((3, 2), NAN), torch.ones(3, 2)).isnan() for score in SCORES.values())


def test_a_missing_target_has_no_gradient_and_a_lost_forecast_is_not_hidden():
    forecasts = torch.tensor([[1.0, 2.0]], requires_grad=True)
    observed_errors(forecasts, torch.tensor([[0.0, NAN]])).square().sum().backward()
    assert forecasts.grad.tolist() == [[2, 0]]
    assert observed_errors(torch.tensor([[NAN, 2.0]]), torch.tensor([[0.0, NAN]])).isnan().tolist() == [True]


@pytest.mark.parametrize("systems", [1, 4])
def test_each_output_sums_its_own_rows(systems):
    firing, x, y = torch.rand(40, 2, systems).double(), torch.randn(40, 3).double(), torch.randn(40, 4).double()
    # A row so large that taking it off the sum would leave rounding errors only.
    x[30] *= 1e9
    y[30, 0], y[20:23, 1], y[10:, 2] = NAN, NAN, NAN
    parts = (normal_equations(firing[rows], x[rows], y[rows]) for rows in (slice(10), slice(10, None)))
    gram, moments = add_equations(*parts)
    for k, seen in enumerate(~y.isnan().T):
        design = (firing[:, :, k % systems, None] * torch.cat([x, torch.ones(40, 1)], 1)[:, None]).flatten(1)[seen]
        torch.testing.assert_close(gram[k], design.T @ design)
        torch.testing.assert_close(moments[k, :, 0], design.T @ y[seen, k])


def test_outputs_that_lack_the_same_rows_share_a_system():
    y = torch.ones(5, 3)
    y[2] = NAN
    gram, moments = normal_equations(torch.ones(5, 1, 1), torch.ones(5, 0), y)
    assert (gram.tolist(), moments.tolist()) == ([[[4]]], [[[4, 4, 4]]])


def test_systems_too_large_for_memory_are_refused():
    y = torch.ones(2, 600)
    y[0, 0] = NAN
    with pytest.raises(InputError, match="600 steps"):
        normal_equations(torch.ones(2, 1, 1), torch.ones(2, 499), y)
