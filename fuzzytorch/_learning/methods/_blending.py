"""Least-squares rules beside the baseline: whether to search for them, and how much weight they get."""

from dataclasses import dataclass

import numpy as np
import torch

from fuzzytorch._forecasting.predictors import BaselinePredictor, LagPredictor, Levels
from fuzzytorch._inputs.samples import Problem, RawProblem, some_of
from fuzzytorch._learning.methods._lag_search import Choice
from fuzzytorch.nets import BaselineNet

# Lags are searched only for at most this many series, each with at least this many rows before the test.
_MOST_SERIES = 8
_LEAST_ROWS = 200
_MOST_COMPARED = 512
_MOST_FORECASTS = 2**14
# The first look: the recent rows that its regression reads, those by which it finds neighbours, and its samples.
_LINEAR_LAGS = 48
_NEIGHBOUR_LAGS = 4
_MOST_SAMPLES = 4000
_LOOKED_AT = 192
# A search is made if the first look has at most these multiples of the baseline's error, at all steps or at the first.
_PROMISING = 1.03
_PROMISING_AT_FIRST = 0.8
# The rules were chosen on the rows that weigh them, and flatter themselves. So small weights are dropped, and so
# that a near-perfect fit is not spoilt, large ones are raised: this range of weights is stretched to 0 to 1.
_TRUSTED_WEIGHTS = (0.15, 0.85)
# Repeating the last value has chosen nothing, and is the plainest of models. It gets all the weight unless that raises
# the error by more than this share, times the root of the step, since overlapping forecasts prove less.
_PLAINNESS = 0.03
_WEIGHTS = np.linspace(0, 1, 21)


def suits_a_search(problem: Problem) -> bool:
    shortest = np.add.reduceat(problem.before_test, problem.panel.starts, dtype=int).min()
    return problem.panel.n_series <= _MOST_SERIES and shortest >= _LEAST_ROWS


def _baseline_errors(baseline: BaselinePredictor, problem: RawProblem, origins: np.ndarray) -> np.ndarray:
    return problem.actual(origins) - baseline.forecasts(problem.windows, origins, Levels())["forecast"]


def is_promising(baseline: BaselinePredictor, problem: RawProblem) -> bool:
    """Whether the latest rows alone may forecast as well as the ``baseline``, on the last of the training rows.

    The search takes seconds. This first look tries a linear regression, which suits smooth series, and the nearest
    neighbours, which suit chaotic ones.
    """
    panel = problem.panel
    horizon = np.array(problem.window.horizon)
    steps = np.unique(np.linspace(0, len(horizon) - 1, 4).round().astype(int))
    values = panel.filled(None)[:, 0]
    origins = problem.origins["training"]
    origins = origins[panel.places[origins] >= _LINEAR_LAGS]
    origins = origins[~np.isnan(values[origins - _LINEAR_LAGS])]
    if len(origins) < 2 * _LINEAR_LAGS:
        return True
    times = panel.time_ranks[origins]
    cut = np.quantile(times, 0.7)
    earlier = some_of(origins[times + horizon[-1] <= cut], _MOST_SAMPLES)
    later = some_of(origins[times > cut], _LOOKED_AT)
    if len(earlier) < _LINEAR_LAGS:
        return False
    x, tried_x = (values[one[:, None] - np.arange(_LINEAR_LAGS)] for one in (earlier, later))
    y = np.nan_to_num(problem.actual(earlier)[:, steps] - x[:, :1])
    wanted = problem.actual(later)[:, steps] - tried_x[:, :1]
    center = x.mean()
    x, tried_x = (one - center for one in (x, tried_x))
    gram = x.T @ x
    ridge = (1e-9 * np.trace(gram) / _LINEAR_LAGS + 1e-300) * np.eye(_LINEAR_LAGS)
    linear = tried_x @ np.linalg.solve(gram + ridge, x.T @ y)
    distances = torch.cdist(torch.from_numpy(tried_x[:, :_NEIGHBOUR_LAGS]), torch.from_numpy(x[:, :_NEIGHBOUR_LAGS]))
    nearest = y[distances.topk(5, largest=False).indices.numpy()].mean(1)
    own = np.nansum(np.abs(_baseline_errors(baseline, problem, later)[:, steps]), 0) + 1e-300
    ratios = np.array([np.nansum(np.abs(wanted - guess), 0) / own for guess in (0, linear, nearest)])
    return bool(ratios.mean(1).min() < _PROMISING or ratios[:, 0].min() < _PROMISING_AT_FIRST)


def _size(errors: np.ndarray) -> np.ndarray:
    """The geometric mean of the mean absolute and the root mean squared error, along the last axis."""
    return np.sqrt(np.abs(errors).mean(-1) * np.sqrt(np.square(errors).mean(-1)))


@dataclass(frozen=True)
class Blend:
    """For each step, the weight of the least-squares rules, and the blend's error as a share of the baseline's."""

    weights: np.ndarray
    narrowing: np.ndarray

    @classmethod
    def of(cls, choice: Choice, baseline: BaselinePredictor, problem: RawProblem) -> "Blend":
        """From both errors on the search's folds. Each step is pooled with those up to twice as near or as far."""
        steps = np.array(problem.window.horizon)
        origins = some_of(choice.origins, min(max(_MOST_FORECASTS // len(steps), 64), _MOST_COMPARED))
        theirs = choice.errors[np.searchsorted(choice.origins, origins)]
        ours = _baseline_errors(baseline, problem, origins)
        octaves = np.floor(np.log2(steps))
        weights = np.zeros(len(steps))
        narrowing = np.ones(len(steps))
        for octave in np.unique(octaves):
            pooled = np.isfinite(ours + theirs) & (np.abs(np.log2(steps) - octave - 0.5) <= 1)
            if not pooled.any() or not ours[pooled].any():
                continue
            sizes = _size(ours[pooled] + _WEIGHTS[:, None] * (theirs - ours)[pooled])
            weight = float(np.interp(_WEIGHTS[sizes.argmin()], _TRUSTED_WEIGHTS, (0, 1)))
            allowance = 1 + _PLAINNESS * np.sqrt(steps[octaves == octave].mean())
            if choice.findings["persistence"] and sizes[-1] < allowance * sizes.min():
                weight = 1.0
            weights[octaves == octave] = weight
            narrowing[octaves == octave] = np.clip(np.interp(weight, _WEIGHTS, sizes) / sizes[0], 1e-9, 1)
        return cls(weights, narrowing)

    @torch.no_grad()
    def applied(self, net: BaselineNet, rules: LagPredictor) -> BaselineNet:
        """A copy of the ``net`` with these ``rules`` blended in."""
        window = rules.window
        arguments = {"lags": list(window.lags), "changes": window.form == "changes", "net": rules.net.arguments}
        blended = net._with_lag_rules(arguments)
        part = blended.lag_rules
        assert part is not None
        part.net.load_state_dict(rules.net.state_dict())
        part.means.copy_(torch.from_numpy(rules.scaling.mean))
        part.scales.copy_(torch.from_numpy(rules.scaling.scale))
        part.weights.copy_(torch.from_numpy(self.weights))
        part.narrowing.copy_(torch.from_numpy(self.narrowing))
        return blended
