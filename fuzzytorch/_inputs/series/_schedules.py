"""Calendars that skip some of the time: opening days and hours, and set days of each month.

A schedule numbers its own ticks. It works on local times without a zone, as ``datetime64`` arrays.
"""

import calendar
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
EVERY_DAY = "1111111"
MONDAY_TO_FRIDAY = "1111100"
DAYS_PER_MONTH = 365.25 / 12
_SECOND = np.timedelta64(1, "s")


def weekday_of(days: np.ndarray) -> np.ndarray:
    """The day of the week of ``datetime64[D]`` values, from 0 for Monday."""
    return (days.astype(np.int64) + calendar.THURSDAY) % 7


def days_and_seconds(local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    days = local.astype("datetime64[D]")
    return days, (local - days) / _SECOND


def _ordinal(number: int) -> str:
    return f"{number}{'th' if 10 < number < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _days_in_words(days: list[int]) -> str:
    first = next((day for day in days if (day - 1) % 7 not in days), 0)
    if len(days) > 2 and all((first + later) % 7 in days for later in range(len(days))):
        return f"{DAY_NAMES[first]} to {DAY_NAMES[(first + len(days) - 1) % 7]}"
    return _listed([DAY_NAMES[day] for day in days])


@dataclass(frozen=True)
class WeeklySchedule:
    """Rows come on some days of the week, or at some times of those days.

    Attributes:
        times: For each day from Monday, the seconds after midnight at which it has a row.
        daily: Whether an open day has one row, whose time of day does not matter.
        closed: Further days without rows, such as a market's holidays, counted from 1970.
    """

    times: tuple[tuple[float, ...], ...]
    daily: bool = False
    closed: tuple[int, ...] = ()

    @classmethod
    def of_days(cls, weekmask: str) -> "WeeklySchedule":
        return cls(tuple((0.0,) * int(is_open) for is_open in weekmask), daily=True)

    def __str__(self) -> str:
        alike: dict[str, list[int]] = {}
        for day in self.open_days:
            first, last = (
                f"{self.times[day][end] // 3600:02.0f}:{self.times[day][end] // 60 % 60:02.0f}" for end in (0, -1)
            )
            alike.setdefault("" if self.daily else f" from {first} to {last}", []).append(day)
        parts = ((f"on {_days_in_words(days)}" if len(days) < 7 else "") + hours for hours, days in alike.items())
        return ", ".join(parts).strip() + (" except market holidays" if self.closed else "")

    @property
    def open_days(self) -> list[int]:
        return [day for day, times in enumerate(self.times) if times]

    @property
    def weekmask(self) -> str:
        return "".join(str(int(bool(times))) for times in self.times)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of ticks on each day of the week."""
        return np.array([len(times) for times in self.times])

    @property
    def days_per_step(self) -> float:
        return 7 / int(self.counts.sum())

    @property
    def closed_days_per_year(self) -> float:
        """The mean number of ``closed`` days a year that fall on weekdays which are normally open."""
        days = np.array(self.closed, "datetime64[D]")
        n_years = len(np.unique(days.astype("datetime64[Y]")))
        return int(np.count_nonzero(self.counts[weekday_of(days)])) / max(n_years, 1)

    @cached_property
    def _slots(self) -> np.ndarray:
        """The week's ticks, in seconds after Monday began."""
        return np.concatenate([86_400.0 * day + np.array(times) for day, times in enumerate(self.times)])

    def _ticks_by_day(self, first: np.datetime64, n_days: int) -> np.ndarray:
        days = first + np.arange(n_days)
        return np.where(np.isin(days.astype(np.int64), self.closed), 0, self.counts[weekday_of(days)])

    def _places(self, local: np.ndarray, by_day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The latest tick that is not after each stamp, and whether the stamp is on it."""
        days, seconds = days_and_seconds(local)
        weekdays = weekday_of(days)
        day_numbers = (days - days.min()).astype(np.int64)
        in_week = 86_400.0 * weekdays + (0 if self.daily else seconds)
        passed = np.searchsorted(self._slots, in_week, side="right")
        is_open = by_day[day_numbers] > 0
        today = (passed - (self.counts.cumsum() - self.counts)[weekdays]) * is_open
        return (by_day.cumsum() - by_day)[day_numbers] + today - 1, is_open & (self._slots[passed - 1] == in_week)

    def _nearest(self, local: np.ndarray) -> np.ndarray:
        """With one row a week, move each stamp to the nearest usual weekday, since a holiday may have shifted it."""
        if self.counts.sum() > 1:
            return local
        shift = (self.open_days[0] - weekday_of(local.astype("datetime64[D]")) + 3) % 7 - 3
        return local + shift.astype("timedelta64[D]")

    def positions(self, local: np.ndarray) -> np.ndarray:
        """Each stamp's tick. One outside the schedule lies halfway between two."""
        local = self._nearest(local)
        days = local.astype("datetime64[D]")
        ticks, on_tick = self._places(local, self._ticks_by_day(days.min(), int(np.ptp(days.astype(np.int64))) + 1))
        return ticks + 0.5 * ~on_tick

    def after(self, local: np.ndarray, steps: np.ndarray) -> np.ndarray:
        local = self._nearest(local)
        days = local.astype("datetime64[D]")
        # Each closed day can cost a week.
        n_weeks = int(steps.max()) // int(self.counts.sum()) + len(self.closed) + 2
        by_day = self._ticks_by_day(days.min(), int(np.ptp(days.astype(np.int64))) + 7 * n_weeks)
        ticks = self._places(local, by_day)[0] + steps
        ends = by_day.cumsum()
        day_numbers = np.searchsorted(ends, ticks, side="right")
        later = days.min() + day_numbers
        if self.daily:
            return later + (local - days)
        slots = self.counts.cumsum()[weekday_of(later)] - (ends[day_numbers] - ticks)
        since_midnight = (self._slots[slots] % 86_400 * 1000).round().astype("timedelta64[ms]")
        return (later + since_midnight).astype(local.dtype)


@dataclass(frozen=True)
class MonthDay:
    """The ``number``-th of a month's days that are in the ``weekmask``; a negative one counts from the end.

    With ``roll``, it moves off a weekend in that direction.
    """

    number: int
    weekmask: str = EVERY_DAY
    roll: Literal["forward", "backward"] | None = None

    def __str__(self) -> str:
        kinds = {EVERY_DAY: "day", MONDAY_TO_FRIDAY: "business day"}
        kind = kinds.get(self.weekmask) or DAY_NAMES[self.weekmask.index("1")]
        place = _ordinal(self.number) if self.number > 0 else f"{_ordinal(-self.number)} last".removeprefix("1st ")
        moved = {"forward": " (or the Monday after)", "backward": " (or the Friday before)", None: ""}[self.roll]
        return f"the {place} {kind}{moved}"

    def in_months(self, months: np.ndarray, closed: tuple[int, ...] = ()) -> np.ndarray:
        first = months.astype("datetime64[D]")
        last = (months + 1).astype("datetime64[D]") - 1
        holidays = np.array(closed, "datetime64[D]")
        counted = np.busdaycalendar(self.weekmask, holidays if self.weekmask == MONDAY_TO_FRIDAY else [])
        if self.number > 0:
            days = np.minimum(np.busday_offset(first, self.number - 1, "forward", busdaycal=counted), last)
        else:
            days = np.busday_offset(last, self.number + 1, "backward", busdaycal=counted)
        return np.busday_offset(days, 0, self.roll, holidays=holidays) if self.roll else days


@dataclass(frozen=True)
class MonthlySchedule:
    """Rows come on these ``days`` of each month, or of one month in ``every``.

    The ``closed`` days, counted from 1970, do not count as business days.
    """

    days: tuple[MonthDay, ...]
    every: int = 1
    closed: tuple[int, ...] = ()

    def __str__(self) -> str:
        return f"on {_listed([str(day) for day in self.days])}"

    @property
    def days_per_step(self) -> float:
        return DAYS_PER_MONTH * self.every / len(self.days)

    def _dates(self, days: np.ndarray, n_later: int) -> tuple[np.ndarray, np.ndarray]:
        """The scheduled dates from before ``days`` to ``n_later`` beyond, and the index of the nearest to each day."""
        first, last = (day.astype("datetime64[M]") for day in (days.min(), days.max()))
        months = np.arange(first - 1, last + 2 + n_later // len(self.days) + 1)
        dates = np.column_stack([day.in_months(months, self.closed) for day in self.days]).ravel()
        return dates, np.searchsorted(dates[:-1] + np.diff(dates) // 2, days)

    def positions(self, local: np.ndarray) -> np.ndarray:
        """Each stamp's tick. A holiday may have moved it by a few days."""
        return self._dates(local.astype("datetime64[D]"), 0)[1] / self.every

    def after(self, local: np.ndarray, steps: np.ndarray) -> np.ndarray:
        days = local.astype("datetime64[D]")
        dates, nearest = self._dates(days, int(steps.max()) * self.every)
        return dates[nearest + steps * self.every] + (local - days)
