"""The contest of ``model=auto`` between the rules on raw windows and what the search for lags has chosen.

Both forecast the same validation rows. Who has the benefit of the doubt depends on what the search chose:

- Least-squares rules were chosen on these same rows, which flatters them. They win only if they are clearly better.
- Persistence, which repeats the last value, is the search's finding that nothing can be forecast. It stands unless
  there is evidence against that: the rules on raw windows are clearly better, or the series plainly has a season.
  Validation rows that hardly move cannot support the finding, so persistence does not win on those either.
"""

import math

import numpy as np

from fuzzytorch._inputs.samples import RawProblem, some_of
from fuzzytorch._learning.methods._lag_search import Choice
from fuzzytorch._learning.methods._window_rules import HeldOut
from fuzzytorch.evaluation import seasonal_changes
from fuzzytorch.nets import WindowRulesNet

_MOST_ORIGINS = 4096
# This stands in for the standard error of a gain where the rows are too few to estimate one.
_ASSUMED_STANDARD_ERROR = 0.1
# A gain over persistence is clear if it exceeds its standard error or this share. A season that opens within the
# validation rows gives a large gain in a few weeks alone, and so a large standard error.
_ALWAYS_CLEAR_GAIN = 0.25
# Rows hardly move if their mean absolute change is below this share of the usual one.
_AT_REST = 0.2
# A season is plain if the mean absolute change across it is below this share of that across half of it.
_PLAIN_SEASON = 0.7


def _gain(errors: np.ndarray, other: np.ndarray, horizon: int) -> tuple[float, float]:
    """The share by which ``errors [origins, steps]`` are smaller than the ``other``, and its standard error.

    The share is the mean of those in absolute error and in root mean squared error. Overlapping forecasts err
    together, so the standard error comes from runs of origins that are longer than the overlap.
    """
    unknown = np.isnan(errors) | np.isnan(other)
    gains = np.zeros(len(errors))
    for power in (1, 2):
        ours, theirs = ((np.where(unknown, 0, np.abs(one)) ** power).sum(1) for one in (errors, other))
        gains += (theirs - ours) / (max(theirs.mean(), ours.mean()) + 1e-300) / power / 2
    n_runs = len(gains) // (2 * horizon - 1)
    if n_runs < 3:
        return float(gains.mean()), _ASSUMED_STANDARD_ERROR
    runs = np.array([run.mean() for run in np.array_split(gains, min(n_runs, 200))])
    # The spread of a few runs is itself uncertain. The last factor allows for that about as Student's t does.
    return float(gains.mean()), float(runs.std(ddof=1) / math.sqrt(len(runs))) * (1 + 4 / len(runs))


def _has_plain_season(problem: RawProblem, seasons: tuple[int, ...]) -> bool:
    """Whether some series is clearly nearer to its values a season earlier than to those half a season earlier."""
    panel = problem.panel
    known = problem.before_test
    return any(
        (seasonal_changes(panel, known, season) < _PLAIN_SEASON * seasonal_changes(panel, known, season // 2)).any()
        for season in seasons
    )


def _validation_is_at_rest(problem: RawProblem) -> bool:
    """Whether some series hardly moves on the validation rows, as a seasonal trade does out of season."""
    validation, usual = (
        seasonal_changes(problem.panel, rows, 1) for rows in (problem.labels == 1, problem.before_test)
    )
    return bool((validation < _AT_REST * usual).any())


def search_wins(choice: Choice, net: WindowRulesNet, problem: RawProblem) -> bool:
    """Whether the search's ``choice`` wins against the ``net``, which has seen none of the validation rows."""
    shared = np.intersect1d(choice.origins, problem.origins["validation"])
    if not len(shared):
        return False
    origins = some_of(shared, _MOST_ORIGINS)
    # The search's errors are in the units of the typical series.
    net_errors = HeldOut.of(net, problem, origins).errors.numpy() / choice.problem.windows.stretch(origins)
    search_errors = choice.errors[np.searchsorted(choice.origins, origins)]
    gain, standard_error = _gain(search_errors, net_errors, problem.steps[-1])
    if not choice.findings["persistence"]:
        return gain > standard_error / 2
    holds_its_own = gain > -min(standard_error, _ALWAYS_CLEAR_GAIN)
    return holds_its_own and not _has_plain_season(problem, net.spec.seasons) and not _validation_is_at_rest(problem)
