"""Fiscal months: each quarter has two months of four weeks and one of five, in any order."""

from dataclasses import dataclass

import numpy as np

from fuzzytorch._inputs.series._schedules import DAYS_PER_MONTH

_DAYS_PER_YEAR = 12 * DAYS_PER_MONTH
_FEWEST_MONTHS = 7


@dataclass(frozen=True)
class FiscalSchedule:
    """Months are numbered from that of the first stamp, and days from 1970.

    Attributes:
        weeks: The weeks from the stamp of month 0 to that of month 1, and so on to month 3.
        origin: The day of month 0, on an even grid through all the stamps.
        long_month: The month, from 0 to 11, that gets a 53rd week when one is due. None if the data has none.
        earliest: A day that marks how early in the year the month after the ``long_month`` may have its stamp.
    """

    weeks: tuple[int, ...]
    origin: float
    long_month: int | None = None
    earliest: float = 0.0

    @classmethod
    def of(cls, days: np.ndarray) -> "FiscalSchedule | None":
        """The schedule that these ascending days keep, if they keep one."""
        numbers = days.astype(np.int64)
        gaps = np.diff(numbers)
        months = np.r_[0, (gaps / DAYS_PER_MONTH).round().cumsum()].astype(np.int64)
        is_next = np.diff(months) == 1
        if (gaps % 7).any() or gaps.min() < 28 or is_next.sum() < _FEWEST_MONTHS - 1:
            return None
        starts = months[:-1][is_next]
        lengths = gaps[is_next] // 7
        weeks = tuple(int(lengths[starts % 3 == place].min(initial=6)) for place in range(3))
        extra = lengths - np.array(weeks)[starts % 3]
        long = starts[extra > 0]
        # A 53rd week comes every five or six years, in the same month.
        if sorted(weeks) != [4, 4, 5] or extra.max() > 1 or (np.diff(long) % 12).any() or (np.diff(long) < 60).any():
            return None
        if not len(long):
            return cls(weeks, float(np.mean(numbers - months * 364 / 12)))
        off_grid = numbers - months * DAYS_PER_MONTH
        following = int(long[0]) + 1
        seen = off_grid[months % 12 == following % 12]
        # The stamp after the long month stays within the same seven days of the year.
        earliest = (seen.min() + seen.max()) / 2 - 3.5 + following * DAYS_PER_MONTH
        return cls(weeks, float(off_grid.mean()), int(long[0] % 12), float(earliest))

    def __str__(self) -> str:
        return "of {}, {} and {} weeks in turn".format(*self.weeks)

    @property
    def days_per_step(self) -> float:
        return 364 / 12 if self.long_month is None else DAYS_PER_MONTH

    def positions(self, local: np.ndarray) -> np.ndarray:
        return ((local.astype("datetime64[D]").astype(np.int64) - self.origin) / self.days_per_step).round()

    def after(self, local: np.ndarray, steps: np.ndarray) -> np.ndarray:
        first = local.astype("datetime64[D]").astype(np.int64)
        months = self.positions(local).astype(np.int64)
        days = first
        for step in range(int(steps.max())):
            later = days + 7 * np.array(self.weeks)[(months + step) % 3]
            too_early = (later - self.earliest) % _DAYS_PER_YEAR > _DAYS_PER_YEAR / 2
            later += 7 * (too_early & ((months + step) % 12 == self.long_month))
            days = np.where(step < steps, later, days)
        return local + (days - first).astype("timedelta64[D]")
