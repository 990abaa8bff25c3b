"""Forecasts from earlier origins within the last rows, beside what then happened."""

from dataclasses import dataclass

import numpy as np

from fuzzytorch._forecasting.predictors import Predictor
from fuzzytorch._forecasting.totals._marginals import GRID, mean_of, normality_of, quantile_table, spread_of
from fuzzytorch._inputs.samples import LEAST_HISTORY, some_of
from fuzzytorch._inputs.series import Panel

# The origins are as many as make this many forecasts (origins times series times steps), within these limits.
_FORECASTS = 2**15
_N_ORIGINS = (16, 96)
# They reach back for this many horizons, or else rows.
_HORIZONS_BACK = 24
_LEAST_BACK = 96
# The distance of the forecast that goes past the end.
AT_THE_END = np.zeros(1, dtype=int)


@dataclass(frozen=True, eq=False)
class PastForecasts:
    """Each array is ``[origins, series, steps]``, and NaN where there is no such value.

    Attributes:
        spreads: The standard deviations that were forecast.
        normality: The mean correlation of a value with its normal score.
    """

    actual: np.ndarray
    means: np.ndarray
    spreads: np.ndarray
    normality: float = 1.0

    def among(self, series: np.ndarray) -> "PastForecasts":
        return PastForecasts(self.actual[:, series], self.means[:, series], self.spreads[:, series], self.normality)


def distances_back(panel: Panel, n_steps: int) -> np.ndarray:
    """How many rows before the end of each series the origins lie. They keep to the later half of the rows."""
    furthest = min(int(np.quantile(panel.lengths, 0.75)) // 2, max(_HORIZONS_BACK * n_steps, _LEAST_BACK))
    nearest = max(min(n_steps, furthest // 2), 1)
    count = int(np.clip(_FORECASTS // (panel.n_series * n_steps), *_N_ORIGINS))
    return some_of(np.arange(nearest, furthest + 1), count)


def replayed(predictor: Predictor, panel: Panel, distances: np.ndarray) -> PastForecasts:
    """Forecast each series from these ``distances`` before its end, where it then had enough rows."""
    windows = predictor.windows(panel, len(panel.values))
    origins = panel.ends - 1 - distances[:, None]
    n_seen = panel.running_count(panel.observed)[np.maximum(origins, panel.starts)]
    is_usable = (origins >= panel.starts) & (n_seen >= np.where(distances == 0, 1, LEAST_HISTORY)[:, None])
    actual, means, spreads = np.full((3, *origins.shape, len(predictor.window.horizon)), np.nan)
    if not is_usable.any():
        return PastForecasts(actual, means, spreads)
    origins = origins[is_usable]
    quantiles = quantile_table(predictor.forecasts(windows, origins, GRID), GRID)
    quantiles = np.maximum(quantiles, np.where(panel.was_negative[origins], -np.inf, 0.0)[:, None, None])
    actual[is_usable] = windows.actual(origins)
    means[is_usable] = mean_of(quantiles)
    spreads[is_usable] = spread_of(quantiles)
    return PastForecasts(actual, means, spreads, float(np.nan_to_num(normality_of(quantiles), nan=1.0).mean()))
