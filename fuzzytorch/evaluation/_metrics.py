"""Forecast errors."""

from typing import Any

import numpy as np
import torch
from numpy.typing import ArrayLike

from fuzzytorch._errors import InputError
from fuzzytorch.functional import SCORES


def _finite(value: torch.Tensor) -> float | None:
    return value.item() if value.isfinite() else None


def pinball(actual: np.ndarray, quantile: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    """The loss that is least, on average, for the true quantile at this level."""
    misses = actual - quantile
    return misses * (level - (misses < 0))


def forecast_metrics(actual: ArrayLike, forecast: ArrayLike) -> dict[str, Any]:
    """Measure the errors of forecasts, pooled over the steps ahead.

    Args:
        actual: The true values in time order, ``[samples]`` or ``[samples, steps]``. A NaN is a missing value, and is
            left out.
        forecast: The forecasts, in the same shape.

    Returns:
        The figures by name, with None for one that is undefined.

        - ``rmse``, ``mse``, ``mae`` and ``r2`` are as usual, and ``rmse_by_step`` lists the RMSE of each step.
        - ``nrmse`` and ``ndei`` divide the RMSE by the range and by the standard deviation of ``actual``.
        - ``mape`` is the mean of ``|error| / |actual|``, as a fraction.
        - ``smape`` is the mean of ``2 |error| / (|actual| + |forecast|)``.
        - ``pooled_smape`` is the sum of ``|error|`` over the sum of ``|actual| + |forecast|``.
        - ``wape`` is the sum of ``|error|`` over the sum of ``|actual|``.
        - ``bias`` is the sum of ``forecast - actual`` over the sum of ``|actual|``.
        - ``cppm`` is the fraction of successive forecasts that move the way successive actual values do.

    Example:
        >>> errors = forecast_metrics([0.0, 2.0], [1.0, 3.0])
        >>> errors["rmse"], errors["nrmse"], errors["mape"]
        (1.0, 0.5, None)
    """
    y = np.asarray(actual, dtype=float)
    guess = np.asarray(forecast, dtype=float)
    if y.shape != guess.shape or y.ndim not in (1, 2) or y.size == 0:
        raise InputError(
            f"Expected two equal shapes of [samples] or [samples, steps], got {y.shape} and {guess.shape}."
        )
    pair = [torch.tensor(np.ascontiguousarray(one).reshape(len(y), -1)) for one in (y, guess)]
    by_step = [
        _finite(SCORES["rmse"](*(one[:, step] for one in pair))) if is_known else None
        for step, is_known in enumerate((~pair[0].isnan()).any(0).tolist())
    ]
    return {**{name: _finite(score(*pair)) for name, score in SCORES.items()}, "rmse_by_step": by_step}
