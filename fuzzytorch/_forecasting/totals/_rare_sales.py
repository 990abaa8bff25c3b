"""Moving the forecasts of rare sales toward their long-run mean, which a few chance sales do not sway."""

import numpy as np

from fuzzytorch._forecasting.totals._replay import PastForecasts
from fuzzytorch._inputs.series import Panel

# Sales are rare if more than this share of the values are zero.
_MANY_ZEROS = 0.3
# This many past errors count as much as the spread that the model gives.
_PRIOR_ERRORS = 200


def _sums_up_to(values: np.ndarray, origins: np.ndarray, panel: Panel) -> np.ndarray:
    """The sums of ``values [ticks]`` from the start of each series to ``origins [n, series]``."""
    running = np.r_[0, values.cumsum()]
    return running[np.maximum(origins + 1, panel.starts)] - running[panel.starts]


def _means_up_to(values: np.ndarray, distances: np.ndarray, panel: Panel) -> np.ndarray:
    """The means ``[origins, series]`` of ``values [ticks]``, from after the first sale to each origin."""
    origins = panel.ends - 1 - distances[:, None]
    is_sale = panel.values[:, 0] > 0
    is_counted = panel.observed & (panel.running_count(is_sale) > is_sale)
    sums = _sums_up_to(np.where(is_counted, values, 0.0), origins, panel)
    return sums / np.maximum(_sums_up_to(is_counted, origins, panel), 1)


def has_rare_sales(panel: Panel, distances: np.ndarray) -> np.ndarray:
    """``[origins, series]``, as seen from these ``distances`` before the end of each series."""
    return (_means_up_to(panel.values[:, 0] == 0, distances, panel) > _MANY_ZEROS) & ~panel.was_negative[panel.ends - 1]


def gaps_to_long_run(panel: Panel, distances: np.ndarray, means: np.ndarray) -> np.ndarray:
    """How far each series' long-run mean lies above the ``means [origins, series, steps]`` of the horizon.

    The result is ``[origins, series, 1]``, and 0 unless the sales were rare.
    """
    gaps = _means_up_to(panel.values[:, 0], distances, panel) - means.mean(-1)
    return np.where(has_rare_sales(panel, distances), np.nan_to_num(gaps), 0.0)[..., None]


def chosen_pull(past: PastForecasts, gaps: np.ndarray) -> float:
    """The share of these ``gaps`` that would have served the ``past`` forecasts best, by weighted least squares."""
    errors = past.actual - past.means
    is_known = np.isfinite(errors)
    variances = np.nansum(past.spreads**2, (0, 2), keepdims=True) / np.maximum(is_known.sum((0, 2), keepdims=True), 1)
    weighted = is_known * gaps / np.where(variances > 0, variances, np.inf)
    size = (weighted * gaps).sum()
    return float(np.clip(np.nansum(weighted * errors) / size, 0, 1)) if size > 0 else 0.0


def chosen_stretch(past: PastForecasts, gaps: np.ndarray, pull: float) -> float:
    """The factor on the spread of rare sales that fits their ``past`` errors, moved toward 1 if those are few.

    Quantiles that are read in straight lines between a few levels give such counts the wrong variance.
    """
    squares = (past.actual - past.means - pull * gaps) ** 2
    is_counted = np.isfinite(squares) & (gaps != 0)
    found, expected = (np.sqrt(one.sum((0, 2), where=is_counted)).sum() for one in (squares, past.spreads**2))
    n_errors = is_counted.sum()
    return float(np.clip(found / expected, 0.5, 2) ** (n_errors / (n_errors + _PRIOR_ERRORS))) if expected else 1.0
