"""Simple forecasts of a problem's test samples."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import torch
from torch import Tensor

from fuzzytorch._inputs.samples import Part, Problem, some_of
from fuzzytorch.functional import Equations, add_equations, normal_equations, solve_rules

_RIDGE_PENALTIES = (1e4, 1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 1e-6)
# Ridge gains little from more data, so it reads the samples that fill this many cells, but at least this many samples.
_RIDGE_CELLS = 2**22
_RIDGE_SAMPLES = 20_000


def persistence(problem: Problem) -> np.ndarray:
    """The last known value, repeated for every step."""
    return np.repeat(problem.panel.filled(None)[problem.origins["test"], :1], len(problem.window.horizon), axis=1)


def seasonal_naive(problem: Problem, season: int) -> np.ndarray:
    """The latest known value that lies a whole number of seasons before each target.

    Where that value is missing, or the series had not begun, the last known value stands in.
    """
    origins = problem.origins["test"][:, None]
    back = -np.array(problem.window.horizon) % season
    values = problem.panel.filled(problem.settings.max_gap)[np.maximum(origins - back, 0), 0]
    return np.where((back <= problem.panel.places[origins]) & ~np.isnan(values), values, persistence(problem))


def plain_lags(problem: Problem) -> Problem:
    """The problem as baselines see it, which is the same whichever form and scale the model beside them uses."""
    return problem.changed(form="levels", scale_to="standard")


def _chunks(problem: Problem, part: Part) -> Iterator[tuple[Tensor, Tensor]]:
    origins = problem.origins[part]
    if part != "test":
        origins = some_of(origins, max(_RIDGE_CELLS // len(problem.window.inputs), _RIDGE_SAMPLES))
    for chunk in problem.windows.chunks(origins):
        yield torch.from_numpy(problem.inputs(origins[chunk])), torch.from_numpy(problem.targets(origins[chunk]))


def _equations(problem: Problem) -> Equations:
    # A linear model is one rule that always fires.
    sums = (normal_equations(x.new_ones(len(x), 1, 1), x, y) for x, y in _chunks(problem, "training"))
    return reduce(add_equations, sums)


def ridge(problem: Problem, refit: bool = False) -> np.ndarray:
    """Ridge regression with the penalty that does best on the validation rows, which ``refit`` then trains on too."""
    problem = plain_lags(problem)
    penalty = 1.0
    equations = _equations(problem)
    if len(problem.origins["validation"]):
        fits = [solve_rules(*equations, n_rules=1, l2=one) for one in _RIDGE_PENALTIES]
        errors = [
            [(x @ weight[0].T + bias - y).square().nansum().item() for weight, bias in fits]
            for x, y in _chunks(problem, "validation")
        ]
        penalty = _RIDGE_PENALTIES[np.sum(errors, 0).argmin()]
    if refit:
        problem = problem.trained_through("validation")
        equations = _equations(problem)
    weight, bias = solve_rules(*equations, n_rules=1, l2=penalty)
    outputs = torch.cat([x @ weight[0].T + bias for x, _ in _chunks(problem, "test")])
    return problem.in_units(outputs.numpy(), problem.origins["test"])
