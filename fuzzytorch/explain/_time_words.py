"""Numbers of rows as the times that they stand for."""

from fuzzytorch._inputs.series import Clock, seasons
from fuzzytorch._text import counted

_CYCLES = {"year": ("year", "yearly"), "weekday": ("week", "weekly"), "hour": ("day", "daily")}
_UNITS = {"day": "day", "month": "month", "month_end": "month"}


def _counted(count: float, noun: str) -> str:
    if count == 1:
        return f"{'an' if noun == 'hour' else 'a'} {noun}"
    return counted(int(count), noun) if count == int(count) else f"{count:g} {noun}s"


def duration(n_rows: int, clock: Clock) -> str:
    """
    Example:
        >>> duration(336, Clock("second", 1800)), duration(3, Clock("second", 1800)), duration(2, Clock())
        ('a week', '90 minutes', '2 rows')
    """
    cycles = seasons(clock)
    length = n_rows * clock.count
    for cycle, (noun, _) in _CYCLES.items():
        divides = 86_400 % clock.count == 0 if clock.unit == "second" else clock.count == 1 or "month" in clock.unit
        if divides and cycle in cycles and n_rows % cycles[cycle] == 0:
            return _counted(n_rows // cycles[cycle], noun)
    if clock.schedule and clock.unit != "second":
        is_daily = clock.weekly and len(clock.weekly.open_days) > 1
        return _counted(n_rows, "working day" if is_daily else "row")
    if clock.unit == "second":
        # With opening hours, 24 of them are not a day.
        sizes = ((86_400, "day"), (3600, "hour"), (60, "minute"))[bool(clock.schedule) :]
        size, noun = next((one for one in sizes if length % one[0] == 0), (1, "second"))
        hours, minutes = divmod(int(length // 60), 60)
        return f"{hours} hours {minutes} minutes" if size == 60 and hours > 1 else _counted(length / size, noun)
    if clock.unit == "day" and length % 7 == 0:
        return _counted(length // 7, "week")
    if clock.unit.startswith("month") and length % 12 == 0:
        return _counted(length // 12, "year")
    return _counted(length, _UNITS[clock.unit]) if clock.unit in _UNITS else _counted(n_rows, "row")


def last(n_rows: int, clock: Clock) -> str:
    """Such as ``the last hour`` or ``the last 3 days``."""
    return "the last " + duration(n_rows, clock).removeprefix("an ").removeprefix("a ")


def season_words(n_rows: int, clock: Clock) -> tuple[str, str]:
    """One cycle of a season, and its pattern: ``("week", "weekly pattern")``."""
    for cycle, steps in seasons(clock).items():
        if steps == n_rows:
            return _CYCLES[cycle][0], f"{_CYCLES[cycle][1]} pattern"
    length = duration(n_rows, clock)
    return ("hour", "hourly pattern") if length == "an hour" else (f"cycle of {length}", f"cycle of {length}")
