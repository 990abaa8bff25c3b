"""The boosted-trees baseline."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from fuzzytorch.data._problem import Problem
from fuzzytorch.evaluation._baselines import plain_lags

_MOST_ROUNDS = 100


def _boosted(x: np.ndarray, y: np.ndarray, rounds: int) -> HistGradientBoostingRegressor:
    # scikit-learn's own early stopping holds out rows at random, and their neighbours in time give them away.
    return HistGradientBoostingRegressor(max_iter=rounds, early_stopping=False, random_state=0).fit(x, y)


def boosted_trees(problem: Problem, refit: bool = False) -> np.ndarray:
    """Trees for each step, in as many rounds as do best on the validation rows, which ``refit`` then trains on too."""
    problem = plain_lags(problem)
    final = problem.again(merge=2) if refit else problem
    (x, y), (held_x, held_y) = problem.samples("training"), problem.samples("validation")
    (final_x, final_y), test_x = final.samples("training"), final.samples("test")[0]
    forecasts = []
    for step in range(y.shape[1]):
        rounds = _MOST_ROUNDS
        trees = _boosted(x, y[:, step], rounds)
        if len(held_x):
            rounds = 1 + int(
                np.argmin([np.square(one - held_y[:, step]).sum() for one in trees.staged_predict(held_x)])
            )
        if refit or rounds < _MOST_ROUNDS:
            trees = _boosted(final_x, final_y[:, step], rounds)
        forecasts.append(trees.predict(test_x))
    return final.in_units("test", np.column_stack(forecasts))
