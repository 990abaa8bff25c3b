"""Training, validation and test parts, in time order."""

from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch.data._series import Series
from fuzzytorch.data._windows import Window

PARTS = ("training", "validation", "test")
_LEAST_TRAINING_WINDOWS = 5


def _split_ends(split: Any, series: Series) -> list[int]:
    """The ticks at which the training, validation and test parts end. Sizes count the table's rows."""
    present = np.flatnonzero(series.rows >= 0)
    parts = list(split) if pd.api.types.is_list_like(split) else []
    if (
        len(parts) != 3
        or not all(isinstance(part, int | float) and part >= 0 for part in parts)
        or not (parts[0] and parts[2])
    ):
        raise InputError(
            f"data.split must be three fractions or three row counts, for training, validation and test, of which "
            f"only validation may be 0; got {split}."
        )
    if all(isinstance(part, int) for part in parts):
        ends = np.cumsum(parts)
        if ends[-1] > len(present):
            raise InputError(
                f"Too few rows: data.split={split} needs {ends[-1]:,}, and {series.source} has {len(present):,}."
            )
    elif abs(sum(parts) - 1) < 1e-6:
        ends = np.floor(np.cumsum(parts) / sum(parts) * len(present) + 1e-6).astype(int)
    else:
        raise InputError(f"The fractions of data.split must sum to 1, and {split} sums to {sum(parts):g}.")
    return [int(present[end - 1]) + 1 if end else 0 for end in ends]


def split_origins(window: Window, series: Series, filled: np.ndarray, split: Any) -> list[np.ndarray]:
    """For each part, the origins with all their inputs whose targets were all observed within that part."""
    ends = _split_ends(split, series)
    observed = ~np.isnan(series.values[:, 0])
    usable = window.known(filled)
    for step in window.horizon:
        usable[-step:] = False
        usable[:-step] &= observed[step:]
    origins = np.flatnonzero(usable)
    parts = [
        origins[(origins + window.horizon[0] >= start) & (origins + window.horizon[-1] < end)]
        for start, end in zip([0, *ends[:-1]], ends, strict=True)
    ]
    for name, found, least in zip(PARTS, parts, (_LEAST_TRAINING_WINDOWS, int(split[1] > 0), 1), strict=True):
        if len(found) < least:
            gaps = ", a larger data.max_gap" if not observed.all() or np.isnan(filled).any() else ""
            raise InputError(
                f"Too few rows: the {(series.rows >= 0).sum():,} of {series.source} give {len(found)} {name} samples "
                f"that look {window.reach} back and {window.horizon[-1]} ahead, and at least {least} are needed. "
                f"Use more rows, fewer data.lags, a shorter data.horizon{gaps} or another data.split (validation may be 0)."
            )
    return parts
