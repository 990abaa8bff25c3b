"""Putting a series' rows in time order, one per tick of its clock."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch.data._clock import Clock
from fuzzytorch.data._origin import Origin
from fuzzytorch.data._series import Series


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
            f"{found} For several series in one table, name their column as data.id. Otherwise choose "
            "data.duplicates=first, last or mean, or read the rows in order with data.time=false."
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


def on_time_axis(series: Series, data: Mapping[str, Any], origin: Origin, like: Series | None) -> Series:
    if series.time_column:
        series = _in_time_order(series, data["duplicates"], origin)
        series = replace(series, clock=Clock.of(series.stamps))
    if like and like.time_column:
        series = _at_the_fitted_interval(series, like)
    if series.time_column:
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
        ahead = series.values[-trailing:, -series.n_known :] if series.n_known else None
        series = replace(series.take(slice(observed[-1] + 1)), ahead=ahead)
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
