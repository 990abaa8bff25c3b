"""Training, validation and test parts, in time order."""

from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch.data._series import Series
from fuzzytorch.data._windows import Window

PARTS = ("training", "validation", "test")
_LEAST_TRAINING_WINDOWS = 5


def _split_ends(split: Any, n_rows: int, source: str) -> list[int]:
    """After how many rows the training, validation and test parts end."""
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
        if ends[-1] > n_rows:
            raise InputError(f"Too few rows: data.split={split} needs {ends[-1]:,}, and {source} has {n_rows:,}.")
    elif abs(sum(parts) - 1) < 1e-6:
        ends = np.floor(np.cumsum(parts) / sum(parts) * n_rows + 1e-6).astype(int)
    else:
        raise InputError(f"The fractions of data.split must sum to 1, and {split} sums to {sum(parts):g}.")
    return ends.tolist()


def time_ranks(series: Series) -> np.ndarray:
    """How many distinct stamps come before each tick's."""
    return pd.factorize(series.stamps, sort=True)[0]


def label_ticks(series: Series, split: Any, first: int = 0, merge: int = 1) -> np.ndarray:
    """Each tick's part: 0, 1 or 2, or else unused. Several series are cut at the same times.

    Args:
        first: Rows to leave out at the start.
        merge: 2 trains on the validation rows too, and 3 on all the rows.
    """
    ranks = time_ranks(series)
    n_times = int(ranks.max()) + 1
    ends = _split_ends(split, n_times - first, series.source)
    ends = {1: ends, 2: [ends[1], *ends[1:]], 3: [n_times] * 3}[merge]
    return np.searchsorted([0, *ends], ranks - first, side="right") - 1


def split_origins(
    window: Window, series: Series, filled: np.ndarray, labels: np.ndarray, needed: list[bool]
) -> list[np.ndarray]:
    """For each part, the origins with all their inputs whose targets were all observed within that part."""
    observed = ~np.isnan(series.values[:, 0])
    usable = window.known(filled)
    for step in window.horizon:
        usable[-step:] = False
        usable[:-step] &= observed[step:]
    origins = np.flatnonzero(usable)
    first, last = labels[origins + window.horizon[0]], labels[origins + window.horizon[-1]]
    parts = [origins[(first == part) & (last == part)] for part in range(3)]
    for name, found, least, wanted in zip(PARTS, parts, (_LEAST_TRAINING_WINDOWS, 1, 1), needed, strict=True):
        if wanted and len(found) < least:
            n_rows, steps = int((series.rows >= 0).sum()), window.horizon[-1]
            gaps = "" if observed.all() else ", a larger data.max_gap"
            advice = f"Use more rows, fewer data.lags{gaps} or a shorter data.horizon."
            if name != "training" and (n_times := series.stamps.nunique()) >= 2 * steps + window.reach + 4:
                advice += f" Or do without validation: data.split=[{n_times - steps},0,{steps}]."
            raise InputError(
                f"Too few rows: the {n_rows:,} of {series.source} give {len(found)} {name} samples that look "
                f"{window.reach} back and {steps} ahead, and at least {least} are needed. {advice}"
            )
    return parts
