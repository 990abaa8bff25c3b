"""From a DataFrame to a checked series: chosen columns, as numbers, in time order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch.data._clock import Clock
from fuzzytorch.data._columns import as_frame, column_values, find_column, only_target
from fuzzytorch.data._origin import Origin
from fuzzytorch.data._sources import as_list
from fuzzytorch.data._time_columns import find_time_columns, fitted_time_columns, read_time


@dataclass(frozen=True)
class Series:
    """One row per tick of the clock, oldest first.

    Attributes:
        values: ``[ticks, columns]`` with the target first; NaN where a value is missing.
        n_rows: How many data rows the table has.
        rows: Each tick's 0-based index among the table's data rows; -1 where the table lacks the row.
        stamps: Each tick's time; its row number when there is no time column.
        time_column: Its name; several are joined by `` + ``.
        notes: What was detected, skipped, reordered, dropped or left as a gap, for the user to read.
        skips_absent: Whether absent rows were closed up, and not left as gaps.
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
    skips_absent: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def take(self, ticks: slice | np.ndarray) -> "Series":
        return replace(self, values=self.values[ticks], rows=self.rows[ticks], stamps=self.stamps[ticks])

    def noting(self, note: str) -> "Series":
        return replace(self, notes=(*self.notes, note))


def _in_time_order(series: Series, duplicates: str, origin: Origin) -> Series:
    check_choice("data.duplicates", duplicates, ("auto", "first", "last", "mean", "error"))
    if len(series) > 1 and series.stamps.is_monotonic_decreasing and series.stamps[0] != series.stamps[-1]:
        series = series.take(slice(None, None, -1)).noting("The rows run newest first, and were turned around.")
    elif not series.stamps.is_monotonic_increasing:
        series = series.take(series.stamps.argsort(kind="stable")).noting("The rows were sorted by time.")
    repeats = series.stamps.duplicated()
    if not repeats.any():
        return series
    found = (
        f"{repeats.sum():,} rows of {series.source} repeat a time stamp, the first being {series.stamps[repeats][0]} "
        f"on {origin.where(series.rows[repeats][0])}."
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
    before = series.stamps[int(np.argmax(np.diff(ticks) > 1))]
    found = f"{absent:,} rows are absent from the time axis, the first after {before}."
    # Holidays, and nights or weekends without trading, are not gaps in a measurement.
    closed = clock.unit == "weekday" or absent > len(series) / 4
    if missing_rows == "ignore" or (missing_rows == "auto" and closed):
        return replace(series, skips_absent=True).noting(f"{found} Each row counts as one step (data.missing_rows).")
    if absent > 100 * len(series):
        raise InputError(f"{found} That is too many to treat as gaps; use data.missing_rows=ignore.")
    values, rows = np.full((ticks[-1] + 1, len(series.columns)), np.nan), np.full(ticks[-1] + 1, -1)
    values[ticks], rows[ticks] = series.values, series.rows
    # An absent tick is never a target, so the stamp before it can stand in.
    stamps = series.stamps[np.cumsum(rows >= 0) - 1]
    return replace(series, values=values, rows=rows, stamps=stamps).noting(f"{found} They count as gaps.")


def _time_columns(
    table: pd.DataFrame, setting: Any, taken: list[str], origin: Origin, like: Series | None
) -> list[str]:
    if setting is not None:
        return [] if setting is False else [find_column(table, name, origin) for name in as_list(setting)]
    fitted = fitted_time_columns(table, like.time_column) if like and like.time_column else []
    return fitted or find_time_columns(table, taken, origin)


def make_series(table: Any, data: Mapping[str, Any], like: Series | None = None) -> Series:
    """Apply the ``data`` settings to a table, which must be spaced ``like`` the series a model was fitted on."""
    origin = Origin.of(table)
    table, source = as_frame(table), origin.source
    if table.empty:
        raise InputError(f"{source} has no rows.")
    # The series keeps the names as they were asked for, however the table spells them.
    names: dict[str, str] = {}
    for name in [*as_list(data["target"]), *as_list(data["features"])]:
        names.setdefault(find_column(table, name, origin), str(name))
    times = _time_columns(table, data["time"], list(names), origin, like)
    if data["target"] is None:
        target = find_column(table, only_target(table, [*times, *names], as_list(data["na_values"]), source), origin)
        names = {target: target, **names}
    columns = list(names.values())
    if times == list(names)[:1]:
        raise InputError(f'"{times[0]}" cannot be both the target and the time column.')

    recent = dict(zip(like.columns, like.values.T, strict=True)) if like else {}
    values = np.column_stack([column_values(table[one], data, origin, recent.get(name)) for one, name in names.items()])
    series = Series(source, columns, values, len(table), np.arange(len(table)), pd.RangeIndex(len(table)))
    if times:
        parts = [table[find_column(table, name, origin)] for name in times]
        stamps, form = read_time(parts, data["time_format"], origin, like.time_format if like else None)
        series = replace(series, stamps=stamps, time_column=" + ".join(times), time_format=form)
    series = replace(series, notes=tuple(origin.notes))
    if times:
        series = _in_time_order(series, data["duplicates"], origin)
        series = replace(series, clock=Clock.of(series.stamps))
    if like and like.time_column:
        series = _at_the_fitted_interval(series, like)
    if times:
        policy = data["missing_rows"]
        if policy == "auto" and like and like.clock.unit != "weekday":
            # A newer table is read as the fitted one was, however short it is.
            policy = "ignore" if like.skips_absent else "gap"
        series = _on_the_clock(series, policy)
    return _up_to_the_last_target(series)


def _up_to_the_last_target(series: Series) -> Series:
    target, observed = series.columns[0], np.flatnonzero(~np.isnan(series.values[:, 0]))
    if not len(observed):
        raise InputError(f'The column "{target}" of {series.source} is empty.')
    if trailing := len(series) - 1 - observed[-1]:
        series = series.take(slice(observed[-1] + 1))
        series = series.noting(f'The last {trailing:,} rows have no "{target}"; the forecast starts at them.')
    return series


def _at_the_fitted_interval(series: Series, like: Series) -> Series:
    expected, dated = like.clock, isinstance(series.stamps, pd.DatetimeIndex)
    if series.time_column is None or dated != (expected.unit != "number"):
        return series.noting(
            f"The model was fitted on rows every {expected}. {series.source} has no such stamps, so its interval "
            "could not be checked."
        )
    if not expected.describes(series.stamps, like.stamps):
        raise InputError(
            f"The model was fitted on rows every {expected}, and {series.source} has one every {series.clock}."
        )
    return replace(series, clock=expected)
