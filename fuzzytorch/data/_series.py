"""From a DataFrame to a checked series: chosen columns, as numbers, in time order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice, suggestion
from fuzzytorch.data._clock import Clock
from fuzzytorch.data._sources import as_list
from fuzzytorch.data._stamps import find_time_column, parse_stamps


@dataclass(frozen=True)
class Series:
    """One row per tick of the clock, oldest first.

    Attributes:
        values: ``[ticks, columns]`` with the target first; NaN where a value is missing.
        n_rows: How many data rows the table has.
        rows: Each tick's 0-based index among the table's data rows; -1 where the table lacks the row.
        stamps: Each tick's time; its row number when there is no time column.
        notes: What was reordered, dropped or left as a gap, for the user to read.
    """

    source: str
    columns: list[str]
    values: np.ndarray
    n_rows: int
    rows: np.ndarray
    stamps: pd.Index
    clock: Clock = field(default_factory=Clock)
    time_column: str | None = None
    time_format: str | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.values)

    def take(self, ticks: slice | np.ndarray) -> "Series":
        return replace(self, values=self.values[ticks], rows=self.rows[ticks], stamps=self.stamps[ticks])

    def noting(self, note: str) -> "Series":
        return replace(self, notes=(*self.notes, note))


def _column(table: pd.DataFrame, name: object, source: str) -> str:
    names = list(table.columns)
    if names.count(str(name)) > 1:
        raise InputError(f'{source} has more than one column "{name}".')
    if str(name) not in names:
        raise InputError(f'{source} has no column "{name}".{suggestion(name, names)} Columns: {", ".join(names)}.')
    return str(name)


def _as_numbers(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "mM":
        return pd.Series(np.nan, index=column.index)
    return pd.to_numeric(column, errors="coerce").astype(float)


def _numbers(column: pd.Series, markers: list[Any], source: str) -> np.ndarray:
    numbers = _as_numbers(column)
    missing = column.isna()
    if markers:
        missing |= column.isin(markers) | numbers.isin(_as_numbers(pd.Series(markers, dtype=object)).dropna())
    stray = np.flatnonzero(~np.isfinite(numbers) & ~missing)
    if len(stray):
        raise InputError(
            f'{source} has "{column.iloc[stray[0]]}" in "{column.name}" on data row {stray[0] + 1}, which is not a '
            "finite number. If it marks a missing value, add it to data.na_values."
        )
    if missing.all():
        raise InputError(f'The column "{column.name}" of {source} is empty.')
    return numbers.mask(missing).to_numpy()


def _only_target(table: pd.DataFrame, taken: list[str | None], source: str) -> str:
    free = {name: column.dropna() for name, column in table.items() if name not in taken}
    numeric = [str(name) for name, column in free.items() if _as_numbers(column).notna().mean() > 0.5]
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError(f"{source} has no numeric column to forecast. Columns: {', '.join(table.columns)}.")
    raise InputError(f"Choose the column to forecast with data.target. {source} has: {', '.join(numeric)}.")


def _in_time_order(series: Series, duplicates: str) -> Series:
    check_choice("data.duplicates", duplicates, ("auto", "first", "last", "mean", "error"))
    if len(series) > 1 and series.stamps.is_monotonic_decreasing and series.stamps[0] != series.stamps[-1]:
        series = series.take(slice(None, None, -1)).noting("The rows run newest first, and were turned around.")
    elif not series.stamps.is_monotonic_increasing:
        series = series.take(series.stamps.argsort(kind="stable")).noting("The rows were sorted by time.")
    repeats = series.stamps.duplicated()
    if not repeats.any():
        return series
    found = (
        f"{repeats.sum():,} rows of {series.source} repeat a time stamp, the first being {series.stamps[repeats][0]}."
    )
    # A few repeats are a slip or the end of daylight saving. Many mean several series in one table.
    if duplicates == "error" or (duplicates == "auto" and repeats.sum() > max(1, 0.05 * len(series))):
        raise InputError(
            f"{found} Choose data.duplicates=first, last or mean, or read the rows in order with data.time=false."
        )
    kept = series.take(~repeats if duplicates == "first" else ~series.stamps.duplicated(keep="last"))
    if duplicates == "mean":
        kept = replace(kept, values=pd.DataFrame(series.values).groupby(np.cumsum(~repeats)).mean().to_numpy())
    return kept.noting(f"{found} The {'last' if duplicates == 'auto' else duplicates} of each was kept.")


def _on_the_clock(series: Series, missing_rows: str) -> Series:
    """Give each absent tick an empty row, so that a lag is always the same length of time."""
    check_choice("data.missing_rows", missing_rows, ("auto", "gap", "ignore"))
    clock = series.clock
    ticks = clock.positions(series.stamps)
    if ticks is None:
        return series.noting(f"The stamps are unevenly spaced. Each row counts as one step of {clock}.")
    absent = int(ticks[-1]) + 1 - len(series)
    if not absent:
        return series
    found = f"{absent:,} rows are absent from the time axis."
    # Holidays, and nights or weekends without trading, are not gaps in a measurement.
    closed = clock.unit == "weekday" or absent > len(series) / 4
    if missing_rows == "ignore" or (missing_rows == "auto" and closed):
        return series.noting(f"{found} Each row counts as one step (data.missing_rows).")
    if absent > 100 * len(series):
        raise InputError(f"{found} That is too many to treat as gaps; use data.missing_rows=ignore.")
    values, rows = np.full((ticks[-1] + 1, len(series.columns)), np.nan), np.full(ticks[-1] + 1, -1)
    values[ticks], rows[ticks] = series.values, series.rows
    # An absent tick is never a target, so the stamp before it can stand in.
    stamps = series.stamps[np.cumsum(rows >= 0) - 1]
    return replace(series, values=values, rows=rows, stamps=stamps).noting(f"{found} They count as gaps.")


def _as_frame(table: Any) -> pd.DataFrame:
    """Any table as a DataFrame with text names, and its index as a column if that holds times."""
    if isinstance(table, np.ndarray | list | tuple) and np.ndim(table) == 1:
        table = pd.Series(table)
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if isinstance(table, np.ndarray | dict):
        table = pd.DataFrame(table)
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Expected a DataFrame, a Series, an array or a path, got {type(table).__name__}.")
    name = table.index.name or "time"
    timed = isinstance(table.index, pd.DatetimeIndex | pd.PeriodIndex) or table.index.name is not None
    table = table.reset_index(names=str(name)) if timed and name not in table else table.reset_index(drop=True)
    return table.rename(columns=str)


def make_series(table: Any, data: Mapping[str, Any], like: Series | None = None) -> Series:
    """Apply the ``data`` settings to a table, which must be spaced ``like`` the series a model was fitted on."""
    source = getattr(table, "attrs", {}).get("source", "the table")
    table = _as_frame(table)
    if table.empty:
        raise InputError(f"{source} has no rows.")
    features = [_column(table, name, source) for name in as_list(data["features"])]
    target = None if data["target"] is None else _column(table, data["target"], source)
    if data["time"] is None and like and like.time_column in table:
        time = like.time_column
    elif data["time"] is None:
        time = find_time_column(table, [*features, *as_list(target)])
    else:
        time = None if data["time"] is False else _column(table, data["time"], source)
    columns = list(dict.fromkeys([target or _only_target(table, [time, *features], source), *features]))

    values = np.column_stack([_numbers(table[name], as_list(data["na_values"]), source) for name in columns])
    series = Series(source, columns, values, len(table), np.arange(len(table)), pd.RangeIndex(len(table)))
    if time is not None:
        stamps, form = parse_stamps(table[time], data["time_format"], source, like.time_format if like else None)
        series = _in_time_order(replace(series, stamps=stamps, time_column=time, time_format=form), data["duplicates"])
        clock = _agreed_clock(series, like.clock if like and like.time_column else None)
        series = _on_the_clock(replace(series, clock=clock), data["missing_rows"])
    observed = np.flatnonzero(~np.isnan(series.values[:, 0]))
    if not len(observed):
        raise InputError(f'The column "{columns[0]}" of {source} is empty.')
    if trailing := len(series) - 1 - observed[-1]:
        series = series.take(slice(observed[-1] + 1))
        series = series.noting(f'The last {trailing:,} rows have no "{columns[0]}"; the forecast starts at them.')
    return series


def _agreed_clock(series: Series, expected: Clock | None) -> Clock:
    found = Clock.of(series.stamps)
    if expected is None:
        return found
    # A few rows cannot show whether weekends are left out, or where in the month a stamp falls.
    alike = {"weekday": "day", "month_end": "month"}
    same_unit = alike.get(found.unit, found.unit) == alike.get(expected.unit, expected.unit)
    dated = isinstance(series.stamps, pd.DatetimeIndex)
    if dated != (expected.unit != "number"):
        return found
    ticks = expected.positions(series.stamps)
    if len(series) < 2 or (same_unit and np.isclose(found.count, expected.count)):
        return expected
    if same_unit and ticks is not None and np.diff(ticks).min() == 1:
        return expected
    raise InputError(f"The model was fitted on rows every {expected}, and {series.source} has one every {found}.")
