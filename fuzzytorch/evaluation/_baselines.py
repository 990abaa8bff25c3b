"""Simple forecasts of the test rows, from the same samples as the model's."""

from dataclasses import replace

import numpy as np
import torch

from fuzzytorch.data._problem import Problem
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.functional._least_squares import normal_equations, solve_rules

_RIDGE_PENALTIES = (1e4, 1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-6)


def persistence(problem: Problem) -> np.ndarray:
    """The last known value, repeated for every step."""
    latest = problem.filled[problem.origins["test"], :1]
    return np.repeat(latest, len(problem.window.horizon), axis=1)


def ridge(problem: Problem) -> np.ndarray:
    """Ridge regression on the training rows, with the penalty that does best on the validation rows."""
    # Always on the plain lags, so that the baseline is the same whichever model stands beside it.
    window = replace(problem.window, form="levels")
    problem = replace(problem, window=window, scaling=Scaling.fit(window, problem.filled, problem.origins["training"]))
    x, y = map(torch.from_numpy, problem.samples("training"))
    # A linear model is one rule that always fires.
    equations = normal_equations(x.new_ones(len(x), 1, 1), x, y)

    def forecast(penalty: float, inputs: np.ndarray) -> np.ndarray:
        weight, bias = solve_rules(*equations, n_rules=1, l2=penalty)
        return inputs @ weight[0].numpy().T + bias.numpy()

    held_x, held_y = problem.samples("validation")
    penalty = 1.0
    if len(held_x):
        penalty = min(_RIDGE_PENALTIES, key=lambda one: np.square(forecast(one, held_x) - held_y).sum())
    return problem.in_units("test", forecast(penalty, problem.samples("test")[0]))


BASELINES = {"persistence": persistence, "ridge": ridge}
