"""The boosted-trees baseline."""

from typing import Any

import numpy as np

from fuzzytorch._inputs.samples import Problem
from fuzzytorch.evaluation._baselines import plain_lags

_MOST_ROUNDS = 100


def _boosted(x: np.ndarray, y: np.ndarray, rounds: int) -> Any:
    # scikit-learn is slow to import, and most runs grow no trees.
    from sklearn.ensemble import HistGradientBoostingRegressor

    observed = ~np.isnan(y)
    # scikit-learn's own early stopping holds out rows at random, and their neighbours in time give them away.
    return HistGradientBoostingRegressor(max_iter=rounds, early_stopping=False, random_state=0).fit(
        x[observed], y[observed]
    )


def boosted_trees(problem: Problem, refit: bool = False) -> np.ndarray:
    """Trees for each step, in as many rounds as do best on the validation rows, which ``refit`` then trains on too."""
    problem = plain_lags(problem)
    final = problem.trained_through("validation") if refit else problem
    (x, y) = problem.samples("training")
    (held_x, held_y) = problem.samples("validation")
    (final_x, final_y) = final.samples("training")
    test_x = final.samples("test")[0]
    forecasts = []
    for step in range(y.shape[1]):
        rounds = _MOST_ROUNDS
        trees = _boosted(x, y[:, step], rounds)
        if not np.isnan(held_y[:, step]).all():
            errors = [np.nansum(np.square(one - held_y[:, step])) for one in trees.staged_predict(held_x)]
            rounds = 1 + int(np.argmin(errors))
        if refit or rounds < _MOST_ROUNDS:
            trees = _boosted(final_x, final_y[:, step], rounds)
        forecasts.append(trees.predict(test_x))
    return final.in_units(np.column_stack(forecasts), final.origins["test"])
