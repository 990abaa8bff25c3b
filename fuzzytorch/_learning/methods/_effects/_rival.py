"""Least-squares rules on the lags of all columns, for a system that a baseline and effects cannot describe.

In a smooth machine or a chaotic system the columns drive one another from row to row, and there is no ordinary day.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors import Levels, Predictor
from fuzzytorch._inputs.samples import Problem, some_of
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.evaluation import ridge

if TYPE_CHECKING:
    from fuzzytorch._learning.methods._lag_search import LagSearch

# The search is made if a linear regression has at most this share of the error, and its rules win with at most this.
_PROMISING = 1.0
_CLEAR_WIN = 0.9
_MOST_COMPARED = 128


def _error_ratio(errors: np.ndarray, origins: np.ndarray, predictor: Predictor, problem: Problem) -> float:
    """The mean size of ``errors [origins, steps]``, as a share of the predictor's from the same origins."""
    some = some_of(np.arange(len(origins)), _MOST_COMPARED)
    windows = predictor.windows(problem.panel, problem.settings.max_gap)
    theirs = windows.actual(origins[some]) - predictor.forecasts(windows, origins[some], Levels())["forecast"]
    known = np.isfinite(errors[some] + theirs)
    return float(np.abs(errors[some][known]).sum() / max(np.abs(theirs[known]).sum(), 1e-300))


def _is_promising(predictor: Predictor, problem: Problem) -> bool:
    training, validation, _ = problem.split.ends
    first = problem.split.first
    earlier = replace(problem, split=replace(problem.split, ends=((first + 3 * training) // 4, training, validation)))
    try:
        origins = earlier.origins["test"]
        if not len(origins):
            return False
        errors = earlier.actual(origins) - ridge(earlier, refit=True)
    except InputError:
        return False
    return _error_ratio(errors, origins, predictor, problem) < _PROMISING


def winning_lag_search(settings: RunSettings, problem: Problem, predictor: Predictor) -> "LagSearch | None":
    """The search for lags, if it is clearly more accurate than the ``predictor`` on the rows before the test."""
    # These need Lightning, which is slow to import.
    from fuzzytorch._learning.methods._blending import suits_a_search
    from fuzzytorch._learning.methods._lag_search import LagSearch

    if not suits_a_search(problem) or not _is_promising(predictor, problem):
        return None
    search = LagSearch(settings, problem)
    choice = search.search()
    if choice is None:
        return None
    errors = choice.errors * choice.problem.windows.stretch(choice.origins)
    return search if _error_ratio(errors, choice.origins, predictor, problem) < _CLEAR_WIN else None
