"""Putting each series' rows in time order, one per tick of the clock. All series are handled at once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import Provenance
from fuzzytorch._inputs.series._clock import Clock
from fuzzytorch._inputs.series._finding_clocks import even_clock, find_clock, follows_clock, with_schedule
from fuzzytorch._inputs.series._gaps import on_the_clock
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._resampling import resampled, without_repeats
from fuzzytorch._inputs.series._zones import instants
from fuzzytorch._inputs.settings import SeriesSettings


def _is_strictly_ascending(panel: Panel) -> bool:
    numbers = instants(panel.stamps)
    return bool(np.isin(np.flatnonzero(numbers[1:] <= numbers[:-1]) + 1, panel.starts).all())


def _in_time_order(panel: Panel) -> Panel:
    numbers = instants(panel.stamps)
    changes = panel.changes(numbers)
    falling = panel.count(changes < 0) > 0
    if not falling.any():
        return panel
    newest_first = falling & (panel.count(changes > 0) == 0)
    ties = np.where(newest_first[panel.members], -panel.places, panel.places)
    panel = panel.take(np.lexsort((ties, numbers, panel.members)))
    if newest_first.any():
        panel = panel.noting("The rows run newest first, and were turned around.", newest_first)
    shuffled = falling & ~newest_first
    return panel.noting("The rows were sorted by time.", shuffled) if shuffled.any() else panel


def one_row_per_time(panel: Panel, settings: SeriesSettings, word_columns: list[int], provenance: Provenance) -> Panel:
    """Sort each series by time, resample it if the settings ask for that, and combine rows with the same stamp."""
    if not settings.resample and (not panel.time_column or _is_strictly_ascending(panel)):
        return panel
    panel = _in_time_order(panel)
    if settings.resample:
        panel = resampled(panel, settings.resample, settings.duplicates)
    return without_repeats(panel, settings.duplicates, settings.resample, word_columns, provenance)


def _detected_clock(panel: Panel, settings: SeriesSettings, closed: tuple[int, ...]) -> Clock:
    """Find the panel's clock. The spacing comes from the longest series, and the schedule usually from them all."""
    sparse = settings.missing_rows == "zero"
    longest = panel.stamps_of(int(panel.lengths.argmax()))
    even, is_steady = even_clock(panel.distinct_stamps[1].sort_values() if sparse else longest, sparse)
    if settings.resample:
        even, is_steady = panel.clock, is_steady and even == panel.clock
    if not isinstance(longest, pd.DatetimeIndex) or (is_steady and even.unit in ("second", "day")):
        return even
    # Series whose months or weeks start on different days would, taken together, look like another calendar.
    shares_times = sparse or even.unit == "second" or (even.unit, even.count) == ("day", 1)
    stamps = pd.DatetimeIndex(panel.distinct_stamps[1].sort_values()) if shares_times else longest
    return with_schedule(even, stamps, sparse or settings.duplicates == "sum", closed) if len(stamps) > 2 else even


def _with_fitted_clock(panel: Panel, like: Panel, settings: SeriesSettings) -> Panel:
    """Give a newer panel the clock of the one that the model was fitted on, or refuse it if its stamps differ."""
    expected = like.clock
    dated = isinstance(panel.stamps, pd.DatetimeIndex)
    if panel.time_column is None or dated != (expected.unit != "number"):
        return panel.noting(
            f"The model was fitted on rows every {expected}. {panel.source} has no such stamps, so its interval "
            "could not be checked."
        )
    longest = int(panel.lengths.argmax())
    stamps = panel.stamps_of(longest)
    if not follows_clock(expected, stamps, like.stamps, settings.missing_rows == "zero"):
        raise InputError(
            f"The model was fitted on rows every {expected}, and {panel.described(longest)} has one every "
            f"{find_clock(stamps)}."
        )
    return replace(panel, clock=expected)


def _up_to_the_last_target(panel: Panel) -> Panel:
    """End each series at its last target, and drop any without one. Later rows stay if there are known columns."""
    if panel.observed[panel.ends - 1].all():
        return panel
    target = panel.columns[0]
    empty = panel.count(panel.observed) == 0
    if empty.any():
        if empty.all():
            raise InputError(f'The column "{target}" of {panel.source} is empty.')
        panel = panel.noting(f'There is no "{target}" in any row, so there is no forecast.', empty)
        panel = panel.take(~empty[panel.members])
    n_ahead = panel.lengths - 1 - np.maximum.reduceat(np.where(panel.observed, panel.places, 0), panel.starts)
    if not n_ahead.any():
        return panel
    count = n_ahead[n_ahead > 0][0]
    last_rows = "row has" if count == 1 else f"{count:,} rows have"
    note = f'The last {last_rows} no "{target}"; the forecast starts at {"it" if count == 1 else "them"}.'
    panel = replace(panel, n_ahead=n_ahead).noting(note, n_ahead > 0)
    return panel if panel.n_known else panel.take(panel.is_past)


def from_the_first_target(panel: Panel) -> Panel:
    """Drop the ticks before each series' first target. A wide table has empty cells for those."""
    begun = panel.running_count(panel.observed) > 0
    return panel if begun.all() else panel.take(begun | ~panel.is_past)


def on_time_axis(panel: Panel, settings: SeriesSettings, closed: tuple[int, ...], like: Panel | None) -> Panel:
    """Put all series on one clock, and deal with absent rows and with rows after the last target.

    The clock is found from the stamps, or taken from ``like``, the panel that a model was fitted on. ``closed`` are a
    market's holidays, in days from 1970.
    """
    if panel.time_column:
        panel = replace(panel, clock=_detected_clock(panel, settings, closed))
    if like and like.time_column:
        panel = _with_fitted_clock(panel, like, settings)
    if panel.time_column:
        policy: str = settings.missing_rows
        if policy == "auto" and like:
            # A newer table is read as the fitted one was, however short it is.
            policy = "ignore" if like.skips_absent else "gap"
        panel = on_the_clock(panel, policy)
    panel = _up_to_the_last_target(panel)
    return panel.take(panel.observed | ~panel.is_past) if settings.drop_missing else panel
