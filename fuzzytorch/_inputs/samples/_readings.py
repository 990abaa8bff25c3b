"""What an effect can test at each row: a column, a place in the calendar, an event, or the series' id."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series import ANY_HOLIDAY, BETWEEN_IDS, Panel, local_times, step_boundaries

ReadingKind = Literal[
    "column", "id", "hour", "weekday", "month", "date", "day", "day of month", "days left", "days until", "days since"
]
# The days before the first of each month, in a year without a leap day.
DAYS_BEFORE_MONTH = np.r_[0, np.cumsum([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])]
LEAP_DAY = 59.5
# An event that is further away than this is not told apart from one that never comes.
FARTHEST_EVENT = 60
# A column's missing value is taken to be the mean of so many values before it.
FILLED_FROM = 8


@dataclass(frozen=True)
class Reading:
    """One number for each row.

    Attributes:
        kind: ``date`` counts the days of the year, with 29 February halfway between its neighbours, and ``day`` those
            since 1970. ``days left`` are those in the month. ``days until`` and ``days since`` an event count rows
            where a row is longer than a day. An ``id`` is 1 in the series of that name.
        name: The column, event or series.
        lag: How many rows earlier a column is read.
        span: Over how many rows, ending there, it is averaged.
        place: Which of several id columns has that name; None for the whole id.
        equals: If given, the reading is 1 where it would have this value, and otherwise 0.
    """

    kind: ReadingKind
    name: str = ""
    lag: int = 0
    span: int = 1
    place: int | None = None
    equals: float | None = None

    @property
    def reach(self) -> int:
        """How many earlier rows it depends on."""
        return self.lag + self.span - 1 + FILLED_FROM if self.kind == "column" else 0


def is_coarse(panel: Panel) -> bool:
    """Whether a row stands for several days."""
    return (panel.clock.days_per_step or 0) >= 4 or (panel.clock.unit == "day" and panel.clock.count > 1)


def _trailing_means(values: np.ndarray, firsts: np.ndarray, span: int) -> np.ndarray:
    """The mean of each value and those before it, up to ``span`` in all, and none before its place in ``firsts``."""
    places = np.arange(len(values))
    total = np.zeros(len(values))
    # Running sums would be quicker, and would make a mean depend on where the table begins.
    for back in range(span):
        total += np.where(places - back >= firsts, values[np.maximum(places - back, 0)], 0)
    return total / np.minimum(places - firsts + 1, span)


@dataclass(frozen=True, eq=False)
class Reader:
    """Takes readings from a panel, for all its ticks."""

    panel: Panel

    def __call__(self, readings: list[Reading]) -> np.ndarray:
        """``[ticks, readings]``."""
        table = np.empty((len(readings), len(self.panel.values)))
        for row, reading in zip(table, readings, strict=True):
            row[:] = self._values(reading)
        return table.T

    def _values(self, reading: Reading) -> np.ndarray:
        if reading.equals is not None:
            return self._values(replace(reading, equals=None)) == reading.equals
        if reading.kind == "column":
            return self._column(reading)
        if reading.kind == "id":
            return self._is_series(reading)[self.panel.members]
        codes = self.panel.distinct_stamps[0]
        if reading.kind in ("days until", "days since"):
            return self._distances(reading)[codes]
        return self._calendar[reading.kind][codes]

    def recent_means(self, name: str) -> np.ndarray:
        """At each tick, the mean of the column's latest values up to it; NaN before its first."""
        panel = self.panel
        values = panel.values[:, panel.columns.index(name)]
        present = np.flatnonzero(~np.isnan(values))
        if not len(present):
            return values
        members = panel.members[present]
        means = _trailing_means(values[present], np.searchsorted(members, members), FILLED_FROM)
        latest = np.searchsorted(present, np.arange(len(values)), side="right") - 1
        return np.where((latest >= 0) & (members[latest] == panel.members), means[latest], np.nan)

    def _column(self, reading: Reading) -> np.ndarray:
        panel = self.panel
        values = panel.values[:, panel.columns.index(reading.name)]
        if np.isnan(values).any():
            values = np.where(np.isnan(values), self.recent_means(reading.name), values)
        firsts = panel.starts[panel.members]
        if reading.span > 1:
            values = _trailing_means(values, firsts, reading.span)
        return values[np.maximum(np.arange(len(values)) - reading.lag, firsts)]

    def _is_series(self, reading: Reading) -> np.ndarray:
        if self.panel.names is None:
            return np.zeros(1)
        names = pd.Series(self.panel.names).astype(str)
        if reading.place is not None:
            names = names.str.split(BETWEEN_IDS).str[reading.place]
        return (names == reading.name).to_numpy()

    @cached_property
    def _days(self) -> tuple[np.ndarray, np.ndarray]:
        """For each distinct stamp, the first day of its row and the day after its last."""
        stamps = pd.DatetimeIndex(self.panel.distinct_stamps[1])
        _, first, after, _ = step_boundaries(self.panel.clock, stamps)
        return first, after

    @cached_property
    def _calendar(self) -> dict[str, np.ndarray]:
        times = local_times(pd.DatetimeIndex(self.panel.distinct_stamps[1]))
        days = self._days[0]
        months = days.astype("datetime64[M]")
        month = months.astype(np.int64) % 12
        day_of_month = (days - months).astype(np.int64) + 1
        is_leap_day = (month == 1) & (day_of_month == 29)
        return {
            "hour": times.astype("datetime64[h]").astype(np.int64) % 24,
            "weekday": (days.astype(np.int64) + 3) % 7,
            "month": month + 1,
            "date": np.where(is_leap_day, LEAP_DAY, DAYS_BEFORE_MONTH[month] + day_of_month),
            "day": days.astype(np.int64),
            "day of month": day_of_month,
            "days left": ((months + 1) - days).astype(np.int64) - 1,
        }

    def _distances(self, reading: Reading) -> np.ndarray:
        """For each distinct stamp, how far off the event's next or latest day is. It is 0 in the event's own row."""
        events = self.panel.events or {}
        lists = events.values() if reading.name == ANY_HOLIDAY else [events.get(reading.name, ())]
        never = np.iinfo(np.int32).max
        days = np.unique([-never, *(day for one in lists for day in one), never])
        first, after = (one.astype(np.int64) for one in self._days)
        if reading.kind == "days until":
            distance = days[np.searchsorted(days, first)] - after + 1
        else:
            distance = first - days[np.searchsorted(days, after) - 1]
        days_per_row = self.panel.clock.days_per_step if is_coarse(self.panel) else 1
        return np.ceil(np.maximum(distance, 0) / days_per_row).clip(max=FARTHEST_EVENT + 1)
