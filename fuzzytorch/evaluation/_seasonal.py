"""The seasonal naive baseline."""

import numpy as np

from fuzzytorch.data._problem import Problem
from fuzzytorch.evaluation._baselines import persistence


def seasonal_naive(problem: Problem, season: int) -> np.ndarray:
    """The latest known value that lies a whole number of seasons before each target.

    Where that value is missing, or the series had not begun, the last known value stands in.
    """
    origins, steps = problem.origins["test"][:, None], np.array(problem.window.horizon)
    ticks = origins - (-steps % season)
    inside = np.maximum(ticks, 0)
    values = problem.filled[inside, 0]
    usable = (ticks >= 0) & (problem.members[inside] == problem.members[origins]) & ~np.isnan(values)
    return np.where(usable, values, persistence(problem))
