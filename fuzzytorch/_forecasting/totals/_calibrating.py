"""Fitting the width of sums over steps to the past errors of such sums."""

import numpy as np

from fuzzytorch._forecasting.totals._replay import PastForecasts

_MEAN_ABSOLUTE_NORMAL = (2 / np.pi) ** 0.5
_LARGEST_SCORE = 4.0
# This many sums that do not overlap count as much as the width that the model gives.
_PRIOR_SUMS = 30


def stretch_of_sums(past: PastForecasts, distances: np.ndarray, between_steps: np.ndarray, over: int) -> float:
    """The factor on the spreads that gives sums of ``over`` steps the mean absolute error that they have had."""
    n_origins, n_series, n_steps = past.means.shape
    scores = []
    for start in range(0, n_steps - over + 1, over):
        run = slice(start, start + over)
        spreads = past.spreads[..., run]
        variances = (spreads @ between_steps[run, run] * spreads).sum(-1)
        errors = (past.actual - past.means)[..., run].sum(-1)
        scores.append(np.abs(errors) / np.sqrt(np.where(variances > 0, variances, np.nan)))
    known = np.array(scores)[np.isfinite(scores)]
    if not len(known):
        return 1.0
    n_apart = min(len(known), n_series * min(n_origins, 1 + np.ptp(distances) / over))
    found = known.clip(max=_LARGEST_SCORE).mean() / _MEAN_ABSOLUTE_NORMAL
    return float(np.clip(found, 0.5, 2) ** (n_apart / (n_apart + _PRIOR_SUMS)))
