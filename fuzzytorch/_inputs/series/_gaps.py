"""What becomes of the clock's ticks for which the table has no row."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.series._finding_clocks import find_clock
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._schedules import MONDAY_TO_FRIDAY
from fuzzytorch._text import counted


def _check_one_spacing(panel: Panel, elapsed: np.ndarray) -> None:
    """Refuse a series that keeps a finer spacing than the clock's, or a steady coarser one."""
    steps = panel.changes(elapsed)
    n_steps = panel.lengths - 1
    later = panel.places > 0
    finer = panel.count(later & (steps < 0.9)) > np.maximum(1, n_steps / 4)
    steady = (panel.places > 1) & (steps > 1.5) & (np.abs(panel.changes(steps)) < 0.15 * steps)
    differs = finer | ((n_steps > 4) & (panel.count(steady) == n_steps - 1))
    if differs.any():
        series = int(differs.argmax())
        raise InputError(
            f"The series of one table must keep one spacing. It has a row every {panel.clock}, but "
            f"{panel.described(series)} has one every {find_clock(panel.stamps_of(series))}. If its rows are events, "
            "set data.missing_rows=zero or data.resample."
        )


def with_empty_ticks(panel: Panel, n_added: np.ndarray) -> Panel:
    """Insert ``n_added[i]`` ticks of missing values after each tick ``i``. The caller must update ``n_ahead``."""
    earlier = np.repeat(np.arange(len(n_added)), n_added + 1)
    ticks = (n_added + 1).cumsum() - n_added - 1
    beyond = np.arange(len(earlier)) - ticks[earlier]
    values = np.full((len(earlier), len(panel.columns)), np.nan)
    rows = np.full(len(earlier), -1)
    values[ticks] = panel.values
    rows[ticks] = panel.rows
    absent = beyond > 0
    stamps = panel.stamps.append(panel.clock.after(panel.stamps[earlier[absent]], beyond[absent]))
    order = np.where(absent, len(ticks) + absent.cumsum() - 1, earlier)
    return replace(panel, values=values, rows=rows, stamps=stamps[order], offsets=np.r_[ticks[panel.starts], len(rows)])


def _positions(panel: Panel) -> np.ndarray:
    codes, distinct = panel.distinct_stamps
    return panel.clock.positions(distinct)[codes]


def _has_weekly_pattern(panel: Panel) -> bool:
    """Whether the day of the week explains much of the daily changes, in the first half of the longest series."""
    longest = int(panel.lengths.argmax())
    ticks = slice(panel.starts[longest], panel.starts[longest] + panel.lengths[longest] // 2)
    changes = pd.Series(panel.values[ticks, 0], pd.DatetimeIndex(panel.stamps[ticks]).day_of_week).diff().dropna()
    if len(changes) < 15 or not changes.var():
        return False
    return bool(changes.groupby(level=0).transform("mean").var() / changes.var() > 0.3 + 8 / len(changes))


def _should_ignore_absent_rows(panel: Panel, positions: np.ndarray) -> bool:
    """For ``missing_rows=auto``: whether to count each row as one step, and not leave gaps for the absent ones."""
    weekly = panel.clock.weekly
    if weekly and weekly.daily and weekly.weekmask == MONDAY_TO_FRIDAY:
        # A price goes on after a holiday from where it was, so the holiday can be ignored. Sales with a weekly pattern
        # need the gap, so that each Tuesday stays five rows after the last.
        return not _has_weekly_pattern(panel)
    longest = int(panel.lengths.argmax())
    n_ticks = positions[panel.ends[longest] - 1] - positions[panel.starts[longest]] + 1
    return bool(n_ticks > 1.25 * panel.lengths[longest])


def _with_zeros(panel: Panel, n_absent: np.ndarray) -> Panel:
    """Add the absent ticks with a target of 0, up to the table's last target. Other columns are carried forward."""
    last_time = panel.stamps[panel.observed].max()
    panel = with_empty_ticks(panel, n_absent)
    zero = (panel.rows < 0) & (panel.stamps <= last_time)
    values = np.where(zero[:, None], panel.filled(None), panel.values) if len(panel.columns) > 1 else panel.values
    values[zero, 0] = 0
    return replace(panel, values=values)


def on_the_clock(panel: Panel, missing_rows: str) -> Panel:
    """Treat the ticks without a row as ``missing_rows`` says: as gaps, as zeros, or as if they did not exist.

    Giving them a row of their own makes a lag always the same length of time.
    """
    positions = _positions(panel)
    if missing_rows == "auto" and _should_ignore_absent_rows(panel, positions):
        missing_rows = "ignore"
        panel = replace(panel, skips_absent=panel.clock.weekly is not None)
    if panel.clock.weekly and missing_rows != "ignore" and (positions % 1).any():
        outside = positions % 1 != 0
        if outside.all():
            raise InputError(f"{panel.source} has no row that is one of those every {panel.clock}.")
        panel = panel.noting(
            f"Left out {counted(int(outside.sum()), 'row')} outside the usual days and hours, the first at "
            f"{panel.stamps[int(outside.argmax())]}. To keep every row as one step, set data.missing_rows=ignore."
        ).take(~outside)
        positions = positions[~outside]
    elapsed = positions - positions[panel.starts].repeat(panel.lengths)
    later = panel.places > 0
    if missing_rows != "zero" and np.array_equal(elapsed, panel.places):
        return panel
    if panel.n_series > 1 and missing_rows != "zero":
        _check_one_spacing(panel, elapsed)
    if panel.clock.weekly:
        elapsed = np.ceil(positions)
    steps = panel.changes(elapsed.round())
    between = (np.abs(elapsed - elapsed.round()) >= 0.1) | (later & (steps < 1) & (panel.clock.weekly is None))
    uneven = panel.count(between) > 0
    if uneven.any():
        panel = panel.noting(
            f"The stamps are unevenly spaced. Each row counts as one step of {panel.clock}. To put them on even steps, "
            "set data.resample=hour or day, with data.duplicates=sum or mean.",
            uneven,
        )
    n_absent = np.r_[np.where(later & ~uneven[panel.members], np.maximum(steps - 1, 0), 0)[1:], 0]
    if missing_rows == "zero" and panel.observed.any():
        # A series whose last event was some time ago has been zero since.
        since = (positions[panel.observed].max() - positions[panel.ends - 1]).round()
        n_absent[panel.ends - 1] = np.where(uneven, 0, np.maximum(since, 0))
    if not n_absent.any():
        return panel
    lacking = np.add.reduceat(n_absent, panel.starts) > 0
    before = panel.stamps[int((n_absent > 0).argmax())]
    found = f"{n_absent.sum():,.0f} rows are absent from the time axis, the first after {before}."
    # Sales or visits that come near 0 but never reach it suggest that the rows with 0 were left out.
    targets = panel.values[panel.observed, 0]
    many = n_absent.sum() > 0.05 * len(n_absent)
    never_zero = bool(many and len(targets) and 0 < targets.min() <= max(1, targets.mean() / 3))
    hint = " If nothing happened at those times, set data.missing_rows=zero." if never_zero else ""
    if missing_rows == "ignore":
        note = f"{found} Each row counts as one step (data.missing_rows).{hint}"
        return replace(panel, skips_absent=True).noting(note, lacking)
    if n_absent.sum() > max(100 * len(n_absent), 10**6 * (missing_rows == "zero")):
        raise InputError(f"{found} That is too many to fill; use data.resample or data.missing_rows=ignore.")
    if missing_rows == "zero":
        return _with_zeros(panel, n_absent.astype(np.int64)).noting(f"{found} They count as 0.", lacking)
    return with_empty_ticks(panel, n_absent.astype(np.int64)).noting(f"{found} They count as gaps.{hint}", lacking)
