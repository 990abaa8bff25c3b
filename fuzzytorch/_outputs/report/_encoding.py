"""Numbers and times in the compact form that report.js reads."""

import base64
import json
import zlib
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch.explain import decimals_for

_DECIMALS_OF_ZEROS = 2


def packed(content: Any) -> str:
    """Compressed JSON as base64, in which no text of the user's can end the element that holds it."""
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def decimals_of(values: np.ndarray) -> int:
    """As many as show these values' range to three digits. For enormous values it is negative."""
    values = values[np.isfinite(values)]
    size = float(np.abs(values).max(initial=0))
    if not size:
        return _DECIMALS_OF_ZEROS
    return min(decimals_for(float(np.ptp(values)) or size), 10 - int(np.ceil(np.log10(size))))


def whole(values: np.ndarray, decimals: int) -> list[int | None]:
    """In units of the last decimal, with None for NaN."""
    return [None if one != one else int(one) for one in (values * 10.0**decimals).round().tolist()]


def clock_numbers(stamps: pd.Index) -> np.ndarray:
    """Seconds since 1970 on the wall clock, or the stamps themselves if they only count."""
    if not isinstance(stamps, pd.DatetimeIndex):
        return stamps.to_numpy()
    return stamps.tz_localize(None).as_unit("us").to_numpy().astype(np.int64) / 1e6


def gaps(times: np.ndarray) -> list[float]:
    """The first time, then each one's distance from the one before. Where the clock is put back, that is 0."""
    distances = np.diff(np.maximum.accumulate(times), prepend=0)
    return (distances.astype(np.int64) if (distances == distances.round()).all() else distances).tolist()
