"""The spacing of a series' stamps, and the stamps that follow its end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series._fiscal_months import FiscalSchedule
from fuzzytorch._inputs.series._schedules import (
    DAYS_PER_MONTH,
    MONDAY_TO_FRIDAY,
    MonthDay,
    MonthlySchedule,
    WeeklySchedule,
)
from fuzzytorch._inputs.series._zones import in_zone, local_times

Schedule = WeeklySchedule | MonthlySchedule | FiscalSchedule
BUSINESS_DAYS = WeeklySchedule.of_days(MONDAY_TO_FRIDAY)


@dataclass(frozen=True)
class Clock:
    """Stamps come every ``count`` of ``unit``; with a ``schedule``, only when that has a tick.

    The unit is ``number`` (a counter), ``second``, or one on the calendar: ``day``, ``month`` or ``month_end``.
    Calendar units and schedules keep the time of day across daylight saving.
    """

    unit: str = "number"
    count: float = 1
    schedule: Schedule | None = None

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Clock":
        """Rebuild a clock from what ``dataclasses.asdict`` gave in this or any earlier release."""
        unit = plain["unit"]
        count = plain["count"]
        schedule = plain.get("schedule")
        if unit == "weekday":
            return cls("day", 1, BUSINESS_DAYS)
        if schedule and "weeks" in schedule:
            return cls(unit, count, FiscalSchedule(**schedule))
        if schedule and "days" in schedule:
            days = tuple(MonthDay(**day) for day in schedule["days"])
            return cls(unit, count, MonthlySchedule(**schedule | {"days": days}))
        return cls(unit, count, schedule and WeeklySchedule(**schedule))

    def __str__(self) -> str:
        if self.unit == "number":
            return f"{self.count:g}"
        if self.schedule == BUSINESS_DAYS:
            return "weekday"
        count = self.count
        unit = self.unit.replace("_", " ")
        if unit == "second":
            size, unit = next(
                pair for pair in ((3600, "hour"), (60, "minute"), (None, unit)) if not pair[0] or count % pair[0] == 0
            )
            count /= size or 1
        spacing = unit if count == 1 else f"{count:g} {unit}s"
        if unit == "month" and count < 1:
            spacing = f"{'half' if count == 0.5 else 'third of a'} month"
        return f"{spacing} {self.schedule}" if self.schedule else spacing

    @property
    def weekly(self) -> WeeklySchedule | None:
        """The opening days or hours, if the schedule is of that kind."""
        return self.schedule if isinstance(self.schedule, WeeklySchedule) else None

    @property
    def counts_calendar_months(self) -> bool:
        """Whether each step is one or more whole months of the calendar, as a fiscal month is not."""
        return self.unit.startswith("month") and self.count >= 1 and not isinstance(self.schedule, FiscalSchedule)

    @property
    def days_per_step(self) -> float | None:
        """The mean length of a step in days, including the time that a schedule skips. None for a counter."""
        if self.schedule:
            return self.schedule.days_per_step
        days = {"second": 1 / 86_400, "day": 1.0, "month": DAYS_PER_MONTH, "month_end": DAYS_PER_MONTH}.get(self.unit)
        return None if days is None else days * self.count

    def positions(self, stamps: pd.Index) -> np.ndarray:
        """Each stamp's tick, counted from any start. A stamp between two ticks gets a fraction."""
        if not isinstance(stamps, pd.DatetimeIndex):
            return np.asarray(stamps - stamps[0], dtype=float) / self.count
        if self.schedule:
            return self.schedule.positions(local_times(stamps))
        if self.unit == "second":
            return np.asarray((stamps - stamps[0]).total_seconds()) / self.count
        whole = local_times(stamps).astype("datetime64[D]" if self.unit == "day" else "datetime64[M]")
        return (whole - whole[0]).astype(float) / self.count

    def after(self, stamps: pd.Index, steps: np.ndarray) -> pd.Index:
        """For each of the ``stamps``, the one that lies its number of ``steps`` later."""
        if not isinstance(stamps, pd.DatetimeIndex):
            return pd.Index(stamps.to_numpy() + self.count * steps)
        if self.schedule and len(stamps):
            return in_zone(self.schedule.after(local_times(stamps), steps), stamps.tz)
        if self.unit == "second":
            exact = stamps if float(self.count).is_integer() else stamps.as_unit("ns")
            return exact + pd.to_timedelta(self.count * steps, unit="s").as_unit(exact.unit)
        local = local_times(stamps)
        units = (self.count * steps).astype(np.int64)
        days = local.astype("datetime64[D]")
        if self.unit == "day":
            later = days + units
        else:
            months = days.astype("datetime64[M]")
            last_days = (months + units + 1).astype("datetime64[D]") - 1
            same_days = (months + units).astype("datetime64[D]") + (days - months)
            later = last_days if self.unit == "month_end" else np.minimum(same_days, last_days)
        return in_zone(later + (local - days), stamps.tz)
