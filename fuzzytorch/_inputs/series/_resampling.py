"""From rows that share a time, such as a till's receipts, to one row for each."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import Provenance
from fuzzytorch._inputs.series._clock import Clock
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._zones import in_zone, instants, local_times

_ALIASES = {
    "second": "s",
    "minute": "min",
    "hour": "h",
    "day": "D",
    "week": "W",
    "month": "M",
    "quarter": "Q",
    "year": "Y",
}
_MONTHS = {"M": 1, "Q": 3, "Y": 12}


def _periods(stamps: pd.DatetimeIndex, step: str) -> tuple[pd.DatetimeIndex, Clock]:
    """The start of each stamp's period in local time, and the clock of those."""
    parts = re.fullmatch(r"([1-9]\d{0,3})? ?([A-Za-z]+?)s?(-[A-Za-z]{3})?", step.strip())
    count, alias = (int(parts[1] or 1), _ALIASES.get(parts[2].lower(), parts[2])) if parts else (1, "")
    local = pd.DatetimeIndex(local_times(stamps))
    try:
        if parts and alias in ("s", "min", "h", "D") and not parts[3]:
            length = pd.Timedelta(f"{count}{alias}")
            starts = local.floor(length)
            if alias == "D":
                return in_zone(starts.to_numpy(), stamps.tz), Clock("day", count)
            # An hour that daylight saving repeats stays two hours.
            floored = (
                stamps - (local - starts) if length <= pd.Timedelta(hours=1) else in_zone(starts.to_numpy(), stamps.tz)
            )
            return floored, Clock("second", int(length.total_seconds()))
        if parts and count == 1 and alias in ("W", *_MONTHS):
            with warnings.catch_warnings(action="ignore"):
                starts = local.to_period(alias + (parts[3] or "").upper()).to_timestamp()
            clock = Clock("day", 7) if alias == "W" else Clock("month", _MONTHS[alias])
            return in_zone(starts.to_numpy(), stamps.tz), clock
    except ValueError:
        pass
    raise InputError(
        f"data.resample must be hour, day, week, month, quarter or year, a length such as 15min or 2D, or W-SAT for "
        f'weeks that end on Saturday; got "{step}".'
    )


def _partial_periods(stamps: pd.DatetimeIndex, starts: pd.DatetimeIndex, clock: Clock) -> list[pd.Timestamp]:
    """The first period and the last, if the rows cover clearly less of them than of the others."""
    spans = pd.Series(stamps).groupby(starts).agg(["min", "max"])
    if len(spans) < 4:
        return []
    periods = pd.DatetimeIndex(spans.index)
    ends = pd.DatetimeIndex(clock.after(periods, np.ones(len(periods), int)))
    late_start = periods - pd.DatetimeIndex(spans["min"])
    early_end = ends - pd.DatetimeIndex(spans["max"])
    found = []
    for end, time in ((0, late_start), (-1, early_end)):
        uncovered = np.abs(time.total_seconds().to_numpy())
        low, high = np.quantile(uncovered[1:-1], [0.1, 0.9])
        found += [periods[end]] if uncovered[end] > high + (high - low) else []
    return found


def resampled(panel: Panel, step: str, duplicates: str) -> Panel:
    """Move each stamp to the start of its period. The rows must be in time order, and stay so."""
    if not isinstance(panel.stamps, pd.DatetimeIndex):
        raise InputError(f"data.resample needs dates, and {panel.source} has none. Name their column as data.time.")
    codes, distinct = panel.distinct_stamps
    assert isinstance(distinct, pd.DatetimeIndex)
    starts, clock = _periods(distinct, step)
    values = panel.values
    has_target = np.bincount(codes[panel.observed], minlength=len(distinct)) > 0
    partial = _partial_periods(distinct[has_target], starts[has_target], clock) if duplicates in ("sum", "mean") else []
    for start in partial:
        values = values.copy()
        values[(starts == start)[codes], 0] = np.nan
        panel = panel.noting(f"The rows cover only part of the {clock} from {start}, so it counts as missing.")
    return replace(panel, values=values, stamps=starts[codes], clock=clock)


def _combined(panel: Panel, repeats: np.ndarray, duplicates: str, word_columns: list[int]) -> np.ndarray:
    """One row of values for each stamp: the mean, but the target's sum if asked for, and the last of any words."""
    groups = pd.DataFrame(panel.values).groupby(np.cumsum(~repeats))
    values = groups.mean()
    if duplicates == "sum":
        values[0] = groups[0].sum(min_count=1)
    for column in word_columns:
        values[column] = groups[column].last()
    return values.to_numpy(copy=True)


def without_repeats(
    panel: Panel, duplicates: str, step: str | None, word_columns: list[int], provenance: Provenance
) -> Panel:
    """Leave one row for each stamp of a series, in the way that ``duplicates`` says.

    ``step`` is the period that the stamps were :func:`resampled` to, if any.
    """
    repeats = (panel.changes(instants(panel.stamps)) == 0) & (panel.places > 0)
    if not repeats.any():
        return panel
    counts = panel.count(repeats)

    def found(among: np.ndarray) -> str:
        first = int((repeats & among[panel.members]).argmax())
        where = panel.described(panel.members[first]) if among.sum() == 1 else panel.source
        return (
            f"{counts[among].sum():,} rows of {where} repeat a time stamp, the first being {panel.stamps[first]} "
            f"on {provenance.where(panel.rows[first])}."
        )

    if step and duplicates == "auto":
        raise InputError(
            f"Say how the rows of one {panel.clock} become one: data.duplicates=sum for amounts such as sales, or "
            "mean, first or last for levels such as a temperature."
        )
    # A few repeats are a slip or the end of daylight saving. Many mean several series in one table, or events.
    allowed = {"error": 0, "auto": np.maximum(1, 0.05 * panel.lengths)}.get(duplicates, np.inf)
    too_many = counts > allowed
    if too_many.any():
        raise InputError(
            f"{found(too_many)} For several series in one table, name their columns as data.id. If the rows are "
            "events such as sales, add them up with data.duplicates=sum, and for a coarser step also set "
            "data.resample=day. Otherwise choose data.duplicates=first, last or mean, or read the rows in order with "
            "data.time=false."
        )
    kept = panel.take(~repeats if duplicates == "first" else ~np.r_[repeats[1:], False])
    if duplicates in ("sum", "mean"):
        kept = replace(kept, values=_combined(panel, repeats, duplicates, word_columns))
    if step:
        return kept.noting(
            f"{len(repeats):,} rows became {len(kept.values):,}, the {duplicates} of each {panel.clock}."
        )
    return kept.noting(f"{found(counts > 0)} The {'last' if duplicates == 'auto' else duplicates} of each was kept.")
