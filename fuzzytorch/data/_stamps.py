"""Finding the time column and reading its stamps."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from fuzzytorch._errors import InputError

_TIME_NAME = re.compile(r"(date|time|datetime|date.time|time.?stamp|t|ds|year|month|day|step|period|index|unnamed: 0)")
_LOOKS_LIKE_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}[-/]\d{1,2}$|\d{1,2}/\d{4}$|[A-Za-z]{3,9}\.?[- ]\d{2}"
)


def _compact_format(column: pd.Series) -> str | None:
    """The format of whole numbers that spell dates, such as 20240131 or 202401."""
    if column.dtype.kind in "iu":
        for form, low, high in (("%Y%m%d", 19e6, 21e6), ("%Y%m", 19e4, 21e4)):
            if column.between(low, high).all() and not _parse(column.astype(str), form).hasnans:
                return form
    return None


def _is_dated(column: pd.Series) -> bool:
    if pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if pd.api.types.is_numeric_dtype(column):
        return _in_order(pd.Index(column)) and _compact_format(column) is not None
    sample = column.dropna().head(20).astype(str).str.strip()
    return (
        len(sample) > 0
        and sample.str.contains(_LOOKS_LIKE_DATE).mean() > 0.5
        and any(_parse(sample, form).notna().any() for form in _formats(sample))
    )


def _is_counter(name: str, column: pd.Series) -> bool:
    if not pd.api.types.is_numeric_dtype(column) or not _TIME_NAME.fullmatch(name.casefold()):
        return False
    return column.is_unique and (column.is_monotonic_increasing or column.is_monotonic_decreasing)


def find_time_column(table: pd.DataFrame, taken: list[str]) -> str | None:
    """The first column of dates, or else a counter with a name such as ``year`` or ``t``."""
    free = [name for name in table.columns if name not in taken]
    dated = (name for name in free if _is_dated(table[name]))
    counters = (name for name in free if table.shape[1] > 1 and _is_counter(name, table[name]))
    return next(dated, None) or next(counters, None)


def _formats(text: pd.Series) -> list[str]:
    """The ways in which the first stamps could be meant."""
    found: list[str | None] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for stamp in text.head(20):
            if re.match(r"\d{4}-\d\d(-\d\d|$)", stamp):
                return ["ISO8601"]
            year_first = re.match(r"\d{4}", stamp)
            found += [guess_datetime_format(stamp, dayfirst=day) for day in ([False] if year_first else [False, True])]
            if month := re.fullmatch(r"[A-Za-z]{3,9}([- ])(\d\d)?\d\d", stamp):
                found += [f"{name}{month[1]}{'%Y' if month[2] else '%y'}" for name in ("%b", "%B")]
            if short := re.fullmatch(r"\d\d?([-/.])\d\d?\1\d\d( \d\d?:\d\d(:\d\d)?)?", stamp):
                clock = " %H:%M:%S" if short[3] else " %H:%M" if short[2] else ""
                found += [short[1].join(parts) + clock for parts in (("%m", "%d", "%y"), ("%d", "%m", "%y"))]
    return list(dict.fromkeys(form for form in found if form))


def _parse(text: pd.Series, form: str) -> pd.DatetimeIndex:
    # Offsets that change within a file, as at daylight saving, have no common zone but UTC.
    offsets = text.str.extract(r":\d\d(?:\.\d+)? ?(Z|[+-]\d\d:?\d\d|[+-]\d\d)$")[0]
    try:
        return pd.DatetimeIndex(pd.to_datetime(text, format=form, errors="coerce", utc=offsets.nunique() > 1))
    except ValueError as error:
        raise InputError(f'The stamps of "{text.name}" cannot be read as {form}: {error}') from error


def _in_order(stamps: pd.Index) -> bool:
    return stamps.is_monotonic_increasing or stamps.is_monotonic_decreasing


def parse_stamps(
    column: pd.Series, form: str | None, source: str, usual: str | None = None
) -> tuple[pd.Index, str | None]:
    """The column as dates, or as plain numbers if it is a counter, and the format that was used.

    The ``usual`` format settles a column that could be read in several ways.
    """
    if column.isna().any():
        row = int(np.flatnonzero(column.isna())[0])
        raise InputError(f'{source} has no time stamp in "{column.name}" on data row {row + 1}.')
    if isinstance(column.dtype, pd.PeriodDtype):
        return pd.PeriodIndex(column).to_timestamp(), None
    if pd.api.types.is_datetime64_any_dtype(column):
        return pd.DatetimeIndex(column), None
    text = column.astype(str).str.strip()
    if pd.api.types.is_numeric_dtype(column) and form is None:
        form = _compact_format(column)
        if form is None:
            return pd.Index(column), None

    readings = {one: _parse(text, one) for one in ([form] if form else _formats(text) or ["ISO8601"])}
    whole = {one: stamps for one, stamps in readings.items() if not stamps.hasnans}
    if not whole:
        best = min(readings, key=lambda one: np.count_nonzero(readings[one].isna()))
        row = int(np.flatnonzero(readings[best].isna())[0])
        raise InputError(
            f'{source} has "{text.iloc[row]}" in "{column.name}" on data row {row + 1}, which is not a time in the '
            f"form {best}. Correct it, give data.time_format, or read the rows in order with data.time=false."
        )
    whole = {one: stamps for one, stamps in whole.items() if _in_order(stamps)} or whole
    first, *others = [usual] if usual in whole else whole
    for other in others:
        if not whole[other].equals(whole[first]):
            raise InputError(
                f'The dates in "{column.name}" of {source}, such as {text.iloc[-1]}, could have the day or the month '
                f"first. Say which: data.time_format='{first}' or data.time_format='{other}'."
            )
    return whole[first], first
