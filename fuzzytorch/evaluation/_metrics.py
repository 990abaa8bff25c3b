"""Forecast errors."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzytorch._errors import InputError


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def forecast_metrics(actual: ArrayLike, forecast: ArrayLike) -> dict[str, Any]:
    """Errors of forecasts ``[samples]`` or ``[samples, steps]`` in time order, pooled over the steps.

    ``nrmse`` and ``ndei`` divide ``rmse`` by the range and the standard deviation of ``actual``. ``mape``,
    ``smape`` (the mean of ``2 |e| / (|actual| + |forecast|)``) and ``cppm`` (how often successive forecasts
    move the way successive actual values do) are fractions. An undefined figure is None.

    Example:
        >>> errors = forecast_metrics([0.0, 2.0], [1.0, 3.0])
        >>> errors["rmse"], errors["nrmse"], errors["mape"]
        (1.0, 0.5, None)
    """
    y, guess = np.asarray(actual, dtype=float), np.asarray(forecast, dtype=float)
    if y.shape != guess.shape or y.ndim not in (1, 2) or y.size == 0:
        raise InputError(
            f"Expected two equal shapes of [samples] or [samples, steps], got {y.shape} and {guess.shape}."
        )
    y, guess = y.reshape(len(y), -1), guess.reshape(len(y), -1)
    with np.errstate(all="ignore"):
        error, size = np.abs(y - guess), np.abs(y) + np.abs(guess)
        mse = np.mean(error**2)
        spread = y.std() if np.ptp(y) > 0 else np.nan
        same_way = np.sign(np.diff(y, axis=0)) * np.sign(np.diff(guess, axis=0)) > 0
        figures = {
            "rmse": np.sqrt(mse),
            "mse": mse,
            "mae": error.mean(),
            "nrmse": np.sqrt(mse) / np.ptp(y),
            "ndei": np.sqrt(mse) / spread,
            "mape": np.mean(error / np.abs(y)),
            "smape": np.mean(np.where(size == 0, 0.0, 2 * error / size)),
            "r2": 1 - mse / spread**2,
            "cppm": same_way.mean() if len(y) > 1 else np.nan,
        }
        by_step = [_finite(value) for value in np.sqrt(np.mean(error**2, axis=0))]
    return {**{name: _finite(value) for name, value in figures.items()}, "rmse_by_step": by_step}
