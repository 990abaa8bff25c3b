"""scikit-learn's regressors as baselines."""

import itertools
import warnings
from typing import Any

import numpy as np

from fuzzytorch._inputs.samples import Problem, some_of
from fuzzytorch.evaluation._baselines import plain_lags

# An SVR's time grows faster than the square of its samples.
_MOST_SVR_SAMPLES = 5000


def _grid(regressor: Any, **values: tuple[Any, ...]) -> list[Any]:
    from sklearn.base import clone

    combinations = (dict(zip(values, one, strict=True)) for one in itertools.product(*values.values()))
    return [clone(regressor).set_params(**one) for one in combinations]


def _candidates(name: str, n_samples: int) -> list[Any]:
    """The named regressor with each setting to choose among. The first is used if there are no validation rows."""
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.neighbors import KNeighborsRegressor
    from sklearn.neural_network import MLPRegressor
    from sklearn.svm import SVR
    from sklearn.tree import DecisionTreeRegressor

    return {
        "svr": _grid(SVR(), C=(1.0, 0.1, 10.0)),
        "knn": _grid(KNeighborsRegressor(), n_neighbors=tuple(k for k in (5, 2, 3, 11) if k <= n_samples) or (1,)),
        "tree": _grid(DecisionTreeRegressor(), max_depth=(8, 2, 4, 12, 16)),
        "forest": _grid(RandomForestRegressor(max_features=1 / 3), max_depth=(16, 4)),
        "mlp": _grid(MLPRegressor(), hidden_layer_sizes=((64,), (16,))),
    }[name]


def seed_keys(regressor: Any) -> list[str]:
    """The keys of the ``random_state`` settings that are None, in the regressor and in its parts."""
    settings = regressor.get_params()
    return [key for key, value in settings.items() if key.rpartition("__")[2] == "random_state" and value is None]


def _fitted(regressor: Any, x: np.ndarray, y: np.ndarray, seed: int, most: int | None) -> Any:
    from sklearn.base import clone
    from sklearn.exceptions import ConvergenceWarning

    rows = some_of(np.flatnonzero(~np.isnan(y)), most or len(y))
    regressor = clone(regressor).set_params(**dict.fromkeys(seed_keys(regressor), seed))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        regressor.fit(x[rows], y[rows])
    return regressor


def regression(problem: Problem, regressor: Any, refit: bool, seed: int) -> np.ndarray:
    """Forecast the test samples with a copy of a scikit-learn regressor for each step.

    A regressor that is given by name takes the settings that do best on the validation rows. With ``refit`` it then
    trains on those rows too.
    """
    problem = plain_lags(problem)
    final = problem.trained_through("validation") if refit else problem
    (x, y) = problem.samples("training")
    (held_x, held_y) = problem.samples("validation")
    (final_x, final_y) = final.samples("training")
    test_x = final.samples("test")[0]
    most = _MOST_SVR_SAMPLES if regressor == "svr" else None
    forecasts = []
    for step in range(y.shape[1]):
        candidates = (
            _candidates(regressor, int((~np.isnan(y[:, step])).sum())) if isinstance(regressor, str) else [regressor]
        )
        best = candidates[0]
        fit = None
        if len(candidates) > 1 and not np.isnan(held_y[:, step]).all():
            fits = [_fitted(one, x, y[:, step], seed, most) for one in candidates]
            best = fit = min(fits, key=lambda one: np.nansum(np.square(one.predict(held_x) - held_y[:, step])))
        if refit or fit is None:
            fit = _fitted(best, final_x, final_y[:, step], seed, most)
        forecasts.append(np.reshape(fit.predict(test_x), len(test_x)))
    return final.in_units(np.column_stack(forecasts), final.origins["test"])
