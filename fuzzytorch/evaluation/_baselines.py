"""Simple forecasts of a problem's test samples."""

import numpy as np
import torch

from fuzzytorch.data._problem import Problem
from fuzzytorch.functional._least_squares import normal_equations, solve_rules

_RIDGE_PENALTIES = (1e4, 1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-6)


def persistence(problem: Problem) -> np.ndarray:
    """The last known value, repeated for every step."""
    return np.repeat(problem.filled[problem.origins["test"], :1], len(problem.window.horizon), axis=1)


def plain_lags(problem: Problem) -> Problem:
    """The problem as baselines see it, which is the same whichever form and scale the model beside them uses."""
    return problem.again(form="levels", scale_to="standard")


def ridge(problem: Problem, refit: bool = False) -> np.ndarray:
    """Ridge regression with the penalty that does best on the validation rows, which ``refit`` then trains on too."""
    problem = plain_lags(problem)

    def fitted(on: Problem) -> tuple[torch.Tensor, torch.Tensor]:
        x, y = map(torch.from_numpy, on.samples("training"))
        # A linear model is one rule that always fires.
        return normal_equations(x.new_ones(len(x), 1, 1), x, y)

    def forecast(penalty: float, inputs: np.ndarray) -> np.ndarray:
        weight, bias = solve_rules(equations[0], equations[1], n_rules=1, l2=penalty)
        return inputs @ weight[0].numpy().T + bias.numpy()

    equations, (held_x, held_y), penalty = fitted(problem), problem.samples("validation"), 1.0
    if len(held_x):
        penalty = min(_RIDGE_PENALTIES, key=lambda one: np.square(forecast(one, held_x) - held_y).sum())
    if refit:
        equations = fitted(problem := problem.again(merge=2))
    return problem.in_units("test", forecast(penalty, problem.samples("test")[0]))
