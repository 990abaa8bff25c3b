"""Times that are written as numbers: Unix times, a spreadsheet's day numbers and decimal years."""

import re

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import folded

# Each value of data.time_format that counts time, and what to call it.
NUMERIC_FORMATS = {
    "unix": "Unix times, in UTC",
    "excel": "a spreadsheet's day numbers",
    "decimal_year": "decimal years",
}
_TICKS_PER_SECOND = (1, 10**3, 10**6, 10**9)
_EXCEL_1970 = 25569


def _per_year(years: np.ndarray) -> float:
    """How many rows a year has, by the usual distance between them."""
    steps = np.diff(np.unique(years))
    return 1 / float(np.median(steps)) if len(steps) else 12.0


def _in_months(years: np.ndarray) -> bool:
    return any(abs(_per_year(years) / count - 1) < 0.1 for count in (2, 4, 12))


def elapsed_time_format(column: pd.Series) -> str | None:
    """Guess which of ``NUMERIC_FORMATS`` the numbers are in, from their size, their steps and the column's name."""
    low = float(column.min())
    high = float(column.max())
    name = folded(column.name)
    if any(3e8 * ticks <= low <= high < 4e9 * ticks for ticks in _TICKS_PER_SECOND):
        return "unix"
    if low >= 10_000 and high < 80_000:
        # Under a name such as "time" these could count seconds, unless they step by hours or minutes of a day.
        minutes, thousandths = (np.abs(column * parts - (column * parts).round()).max() < 0.01 for parts in (1440, 1e4))
        if re.search("date|datum|fecha|month|week|period", name) or (minutes and not thousandths):
            return "excel"
    if low >= 1600 and high < 2200 and (column % 1).round(6).nunique() > 1:
        years = column.to_numpy(dtype=float)
        steady = len(years) > 12 and np.mean(np.abs(np.diff(np.unique(years)) * _per_year(years) - 1) < 0.15) > 0.8
        usual = _in_months(years) or any(abs(_per_year(years) / count - 1) < 0.025 for count in (52.18, 365.25))
        if (re.search("year|date|^yr|jahr", name) and _per_year(years) > 1.5) or (steady and usual):
            return "decimal_year"
    return None


def _from_decimal_years(numbers: np.ndarray) -> np.ndarray:
    """Round decimal years to months, days or minutes, by their spacing. A stamp may mark the start or the middle."""
    if _in_months(numbers):
        months = np.floor((numbers - 1970) * 12 + 0.2).astype(np.int64)
        count = round(12 / _per_year(numbers))
        return (months - months % count).astype("datetime64[M]")
    years = (np.floor(numbers) - 1970).astype(np.int64).astype("datetime64[Y]")
    first = years.astype("datetime64[D]")
    days = numbers % 1 * ((years + 1).astype("datetime64[D]") - first).astype(float)
    if _per_year(numbers) < 550:
        return first + np.floor(days + 0.25).astype(np.int64)
    return first + (days * 1440).round().astype("timedelta64[m]")


def from_numbers(column: pd.Series, form: str, source: str) -> pd.DatetimeIndex:
    """Convert a column in one of ``NUMERIC_FORMATS`` to stamps."""
    numbers = pd.to_numeric(column, errors="coerce").astype(float).to_numpy()
    wrong = InputError(f'"{column.name}" of {source} does not hold {form} times. Correct data.time_format.')
    if form == "decimal_year":
        if not ((numbers >= 1) & (numbers < 9999)).all():
            raise wrong
        return pd.DatetimeIndex(_from_decimal_years(numbers).astype("datetime64[us]"))
    if form == "excel":
        milliseconds = ((numbers - _EXCEL_1970) * 86400).round() * 1000
    else:
        ticks = next((ticks for ticks in _TICKS_PER_SECOND if np.abs(numbers).max() < 1e10 * ticks), 1)
        milliseconds = (numbers / ticks * 1000).round()
    if not np.abs(milliseconds).max() < 9e12:
        raise wrong
    return pd.DatetimeIndex(milliseconds.astype(np.int64).astype("datetime64[ms]").astype("datetime64[us]"))
