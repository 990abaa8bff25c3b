"""Telling when a model's errors have outgrown those that it was tested with."""

import math
import warnings
from typing import Any

import numpy as np

from fuzzytorch._text import figure

_LEAST_SAMPLES = 30
# The mean error must be this many times the tested one, and this many standard errors above it.
_RATIO = 1.5
_STANDARD_ERRORS = 3.0


def warn_if_drifted(new: np.ndarray, recent: np.ndarray, metrics: dict[str, Any], horizon: int) -> None:
    """Warn if the ``new`` absolute errors far exceed the fit's. The ``recent`` ones stand in if few are new."""
    least = max(_LEAST_SAMPLES, 4 * horizon)
    sizes = new if len(new) >= least else recent[-least:]
    tested = [metrics[part]["mae"] * metrics["error_unit"] for part in ("validation", "test") if metrics[part]]
    if not tested or not len(new) or len(sizes) < _LEAST_SAMPLES:
        return
    # Forecasts that overlap err together, and count as fewer.
    usual = max(tested)
    standard_error = sizes.std() / math.sqrt(len(sizes) / horizon)
    if sizes.mean() > max(_RATIO * usual, usual + _STANDARD_ERRORS * standard_error):
        warnings.warn(
            f"The errors have drifted: their mean size over the latest {len(sizes):,} samples is "
            f"{figure(sizes.mean())}, and was {figure(usual)} when the model was fitted. If that lasts, fit it again "
            "on recent rows.",
            stacklevel=4,
        )
