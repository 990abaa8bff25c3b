"""The limits within which forecasts are held."""

import numpy as np

from fuzzytorch._forecasting.predictors._predictor import Columns
from fuzzytorch._inputs.settings import RunSettings


def bounds_of(settings: RunSettings, was_negative: np.ndarray) -> tuple[np.ndarray, float]:
    """The lowest allowed forecast ``[n, 1]`` and the highest. The lowest depends on whether a series was negative."""
    if settings.data.bounds is None:
        return np.where(was_negative | (not settings.model.keeps_sign), -np.inf, 0.0)[:, None], np.inf
    low, high = settings.data.bounds
    return np.full((len(was_negative), 1), -np.inf if low is None else low), np.inf if high is None else high


def within_bounds(columns: Columns, settings: RunSettings, was_negative: np.ndarray) -> Columns:
    low, high = bounds_of(settings, was_negative)
    return {name: values.clip(low, high) for name, values in columns.items()}
