"""Finding the clock that stamps follow. All stamps here are ascending and distinct."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series._clock import BUSINESS_DAYS, Clock
from fuzzytorch._inputs.series._fiscal_months import FiscalSchedule
from fuzzytorch._inputs.series._schedules import (
    DAYS_PER_MONTH,
    EVERY_DAY,
    MONDAY_TO_FRIDAY,
    MonthDay,
    MonthlySchedule,
    WeeklySchedule,
    days_and_seconds,
    weekday_of,
)
from fuzzytorch._inputs.series._zones import local_times

# A day or an hour counts as closed if it has less than the first share of the usual number of rows, provided that this
# leaves at most the second share of all rows outside the schedule.
_SELDOM = 0.25
_MOST_OUTSIDE = 0.02
# A schedule is accepted only if the probability that an open day or hour has no row by chance is below this.
_CHANCE = 0.02
_IN_EVERY_MONTH = [MonthDay(number) for number in (-1, *range(1, 29))]


def _commonest(values: np.ndarray) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[counts.argmax()])


def _weekmask_of(weekday: int) -> str:
    return "".join(str(int(day == weekday)) for day in range(7))


def _unit_of(stamps: pd.DatetimeIndex) -> str:
    days, seconds = days_and_seconds(local_times(stamps))
    gaps = np.diff(days).astype(np.int64)
    # Daily stamps that were moved to UTC differ by the hour of daylight saving.
    if gaps.min() < 1 or np.ptp(seconds) > 3600:
        return "second"
    one_per_month = np.diff(days.astype("datetime64[M]")).astype(np.int64).min() > 0
    if one_per_month and gaps.min() >= 26 and not (len(gaps) > 2 and gaps.min() == gaps.max() and gaps[0] < 365):
        return "month_end" if (stamps.days_in_month - stamps.day <= 3).all() and stamps.day.max() > 28 else "month"
    return "day"


def even_clock(stamps: pd.Index, sparse: bool = False) -> tuple[Clock, bool]:
    """The commonest spacing, and whether all stamps keep it.

    Where rows are ``sparse``, most may be absent, so the spacing is one that all the gaps are multiples of.
    """
    if len(stamps) < 2:
        return Clock("day" if isinstance(stamps, pd.DatetimeIndex) else "number"), True
    unit = _unit_of(stamps) if isinstance(stamps, pd.DatetimeIndex) else "number"
    spacings, counts = np.unique(np.diff(Clock(unit).positions(stamps)).round(9), return_counts=True)
    count = float(spacings[counts.argmax()])
    if sparse and (spacings % 1 == 0).all():
        count = float(np.gcd.reduce(spacings.astype(np.int64)))
    return Clock(unit, int(count) if count.is_integer() else count), len(spacings) == 1


def _open_slots(rows: np.ndarray, chances: np.ndarray, strict: bool) -> np.ndarray | None:
    """Decide which weekdays or times of day are open, or return None if the rows are too few to tell.

    Args:
        rows: How many rows each slot has.
        chances: How often each slot occurs in the span of the data.
        strict: Whether a single row is enough to make a slot open.
    """
    rates = rows / np.maximum(chances, 1)
    is_open = rates >= _SELDOM * np.average(rates, weights=rows)
    if strict or rows[~is_open].sum() > max(1, _MOST_OUTSIDE * rows.sum()):
        is_open = rows > 0
    absent = 1 - min(1, rows[is_open].sum() / chances[is_open].sum())
    fewest = chances[~is_open].min() if not is_open.all() else chances.min()
    return is_open if fewest >= 2 and is_open.sum() * absent**fewest < _CHANCE else None


def _opening_days(days: np.ndarray, strict: bool) -> str:
    """The weekdays that are open, as a NumPy weekmask such as ``1111100``, given the distinct days with rows."""
    weekdays = weekday_of(days)
    rows = np.bincount(weekdays, minlength=7)
    # Monday to Friday is so common that one weekend is enough to show it.
    if not rows[5:].any() and (np.diff(weekdays) < 0).any() and np.diff(days).astype(np.int64).min() == 1:
        usual = MONDAY_TO_FRIDAY
    else:
        usual = EVERY_DAY
    is_open = _open_slots(rows, np.bincount(weekday_of(np.arange(days[0], days[-1] + 1)), minlength=7), strict)
    return usual if is_open is None else "".join(map(str, is_open.astype(int)))


def _opening_hours(local: np.ndarray, step: float, strict: bool) -> WeeklySchedule | None:
    """Find the opening hours, if any. Each weekday gets its own if there are enough weeks to show them."""
    days, seconds = days_and_seconds(local)
    (dates, day_numbers) = np.unique(days, return_inverse=True)
    (times, slots) = np.unique(seconds, return_inverse=True)
    if len(dates) < 3 or 2 * len(times) > len(local):
        return None
    is_open = np.array(list(_opening_days(dates, strict))) == "1"
    n_days = np.bincount(weekday_of(dates), minlength=7)
    rows = np.bincount(weekday_of(dates)[day_numbers] * len(times) + slots, minlength=7 * len(times)).reshape(7, -1)
    by_weekday = _open_slots(rows[is_open].ravel(), n_days[is_open].repeat(len(times)), strict)
    shared = _open_slots(rows.sum(0), np.full(len(times), len(dates)), strict)
    hours = np.zeros(rows.shape, dtype=bool)
    if by_weekday is not None and n_days[is_open].min() > 2:
        hours[is_open] = by_weekday.reshape(-1, len(times))
    elif shared is not None:
        hours[is_open] = shared
    elif not is_open.all() and len(times) * step == 86_400:
        hours[is_open] = True
    # Stamps that wander, or a spacing that does not go into a day, leave many times that are seldom used.
    if not hours.any() or (hours.sum(1).max() - 1) * step >= 86_400 or hours.sum(1).max() < 2:
        return None
    return WeeklySchedule(tuple(tuple(times[day].tolist()) for day in hours))


def _month_day(days: np.ndarray, closed: tuple[int, ...]) -> MonthDay | None:
    """The simplest rule that gives the most of these days, each in a month of its own."""
    months = days.astype("datetime64[M]")
    first = months.astype("datetime64[D]")
    following = (months + 1).astype("datetime64[D]")
    weekday = _weekmask_of(int(_commonest(weekday_of(days))))
    rules = []
    for weekmask in (EVERY_DAY, MONDAY_TO_FRIDAY, weekday):
        from_start = MonthDay(int(_commonest(np.busday_count(first, days, weekmask))) + 1, weekmask)
        from_end = MonthDay(-max(1, int(_commonest(np.busday_count(days, following, weekmask)))), weekmask)
        rules += [from_end, from_start] if from_end.number == -1 else [from_start, from_end]
    # Weekends move two in seven of the days to one side, so the day that is meant need not be the commonest.
    numbers = np.unique((days - first).astype(np.int64) + 1).tolist()
    rules += [MonthDay(number, roll=roll) for number in numbers for roll in ("backward", "forward")]
    shares = [float(np.mean(rule.in_months(months, closed) == days)) for rule in rules]
    return rules[int(np.argmax(shares))] if max(shares) >= 0.7 else None


def _monthly_clock(days: np.ndarray, closed: tuple[int, ...]) -> Clock | None:
    """Find a schedule of one to three set days a month, such as the third Friday.

    Returns None if there is none, or if an even clock describes the days: a day that every month has, or the last.
    """
    gaps = np.diff(days).astype(np.int64)
    if len(days) < 4 or np.median(gaps) < 9 or (not (gaps % gaps.min()).any() and gaps.min() < 365):
        return None
    months, starts, counts = np.unique(days.astype("datetime64[M]"), return_index=True, return_counts=True)
    per_month = max(1, round(DAYS_PER_MONTH / np.median(gaps)))
    whole = starts[counts == per_month]
    if len(whole) < max(3, 0.6 * len(months)):
        return None
    rules = tuple(rule for place in range(per_month) if (rule := _month_day(days[whole + place], closed)))
    if len(rules) < per_month or (per_month == 1 and rules[0] in _IN_EVERY_MONTH):
        return None
    every = int(_commonest(np.diff(months).astype(np.int64))) if per_month == 1 else 1
    return Clock("month", every if per_month == 1 else 1 / per_month, MonthlySchedule(rules, every, closed))


def _monthly_or_fiscal_clock(days: np.ndarray, closed: tuple[int, ...]) -> Clock | None:
    """For a year or two, fiscal months may all end on a last Saturday. A rule that gives every day goes first."""
    monthly = _monthly_clock(days, closed)
    if monthly and monthly.schedule and (monthly.schedule.after(days, np.zeros(len(days), int)) == days).all():
        return monthly
    fiscal = FiscalSchedule.of(days) if len(days) > 1 else None
    return Clock("month", 1, fiscal) if fiscal else monthly


def _daily_clock(days: np.ndarray, even: Clock, strict: bool) -> Clock:
    weekdays = weekday_of(days)
    usual = int(_commonest(weekdays))
    if even.count == 7 and 0.7 < np.mean(weekdays == usual) < 1:
        weekly = WeeklySchedule.of_days(_weekmask_of(usual))
        if (np.diff(weekly.positions(days)) > 0).all():
            return replace(even, schedule=weekly)
    weekmask = _opening_days(days, strict)
    return Clock("day", 1, WeeklySchedule.of_days(weekmask)) if 1 < weekmask.count("1") < 7 else even


def with_schedule(even: Clock, stamps: pd.DatetimeIndex, strict: bool, closed: tuple[int, ...] = ()) -> Clock:
    """Add a weekly or monthly schedule to the ``even`` clock, if the stamps show one.

    Args:
        strict: Whether every stamp must be on the schedule. Otherwise the odd Sunday opening does not count.
        closed: A market's holidays, in days from 1970. They are skipped unless the stamps fall on them.
    """
    local = local_times(stamps)
    if even.unit == "second":
        hours = _opening_hours(local, even.count, strict)
        steps = np.diff(even.positions(stamps))
        always_open = hours and hours.days_per_step * 86_400 <= even.count * (1 + 1e-9)
        clock = even if always_open and np.allclose(steps, steps.round()) else replace(even, schedule=hours)
    else:
        days = np.unique(local.astype("datetime64[D]"))
        clock = _monthly_or_fiscal_clock(days, closed) or even
        if clock is even and even.unit == "day":
            clock = _daily_clock(days, even, strict)
    if closed and clock.weekly and clock.weekly.counts.sum() > 1:
        numbers = np.unique(local.astype("datetime64[D]")).astype(np.int64)
        passed = np.array([day for day in closed if numbers[0] <= day <= numbers[-1]], dtype=np.int64)
        traded = passed[np.isin(passed, numbers)]
        if 2 * len(traded) <= len(passed):
            return replace(clock, schedule=replace(clock.weekly, closed=tuple(sorted({*closed} - {*traded.tolist()}))))
    return clock


def find_clock(stamps: pd.Index) -> Clock:
    """Find the clock of one series, without regard to any settings or other series."""
    even, _ = even_clock(stamps)
    return with_schedule(even, stamps, False) if isinstance(stamps, pd.DatetimeIndex) and len(stamps) > 2 else even


def _has_weekends(stamps: pd.Index) -> bool:
    """An exchange that opens on the odd Saturday does not count."""
    return isinstance(stamps, pd.DatetimeIndex) and bool((stamps.day_of_week > 4).mean() > 0.15)


def follows_clock(clock: Clock, stamps: pd.Index, earlier: pd.Index, sparse: bool) -> bool:
    """Whether newer stamps are consistent with the clock that was found from the ``earlier`` ones."""
    if len(stamps) < 2:
        return True
    positions = clock.positions(stamps)
    if clock.weekly:
        outside = positions % 1 != 0
        steps = np.diff(positions[~outside])
        follows = (steps > 0).all() and (sparse or not len(steps) or np.mean(steps == 1) > 0.2)
        return bool(follows and outside.sum() <= max(1, 0.1 * len(stamps)))
    steps = np.diff(positions)
    on_ticks = np.abs(positions - positions[0] - (positions - positions[0]).round()).max() < 0.1 and (steps > 0.5).all()
    if clock.schedule or sparse:
        return bool(on_ticks and (sparse or np.mean(steps.round() == 1) > 0.2))
    found, _ = even_clock(stamps)
    # One weekend without rows may be a gap.
    n_weekends = (np.diff(stamps.day_of_week) < 0).sum() if isinstance(stamps, pd.DatetimeIndex) else 0
    if (
        clock.unit == "day"
        and n_weekends > 1
        and _has_weekends(earlier)
        and find_clock(stamps).schedule == BUSINESS_DAYS
    ):
        return False
    # A few rows cannot show where in the month a stamp falls.
    if found.unit.removesuffix("_end") != clock.unit.removesuffix("_end"):
        return False
    return bool((on_ticks and np.mean(steps.round() == 1) > 0.2) or np.isclose(found.count, clock.count))
