"""Public holidays, a market's closed days and the user's own dated events, as columns known in advance."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series._clock import Clock
from fuzzytorch._inputs.series._holiday_sources import Events
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._zones import local_times

ANY_HOLIDAY = "holiday"
# An event gets an input of its own once it has happened this often, and inputs for the days around it once it has
# happened this often. Only the commonest names get any.
_TIMES_FOR_A_NAME = 2
_TIMES_FOR_NEIGHBOURS = 5
_MOST_NAMES = 20


def step_boundaries(clock: Clock, stamps: pd.DatetimeIndex) -> list[np.ndarray]:
    """For each stamp, the four days that bound the previous step, its own step and the next step."""
    days = local_times(stamps).astype("datetime64[D]")
    if clock.counts_calendar_months:
        months = days.astype("datetime64[M]")
        count = int(clock.count)
        # A quarter that is stamped with its last month began two months earlier.
        months = months - months.astype(np.int64) % count
        return [(months + count * steps).astype("datetime64[D]") for steps in (-1, 0, 1, 2)]
    weekly = clock.weekly
    if weekly and len(weekly.open_days) > 1:
        # Friday is the day before a Monday's holiday where nothing happens between them.
        before = np.busday_offset(days, -1, "forward", weekly.weekmask)
        return [before, days, days + 1, np.busday_offset(days, 1, "backward", weekly.weekmask) + 1]
    return [days + max(1, round(clock.days_per_step or 1)) * steps for steps in (-1, 0, 1, 2)]


def holiday_name(event: str, shift: int, clock: Clock) -> str:
    """Name the input that is 1 when the event comes ``shift`` steps later, or days later if steps are shorter."""
    unit = "day" if (clock.days_per_step or 1) < 4 else "step"
    return {0: event, 1: f"{unit} before {event}", -1: f"{unit} after {event}"}[shift]


def with_holidays(panel: Panel, events: Events, like: Panel | None) -> Panel:
    """Add a known column for any holiday, one for each that has recurred, and those for the days around them."""
    codes, distinct = panel.distinct_stamps
    assert isinstance(distinct, pd.DatetimeIndex)
    bounds = step_boundaries(panel.clock, distinct)
    no_days = np.empty(0, "datetime64[D]")
    days_of = events | {ANY_HOLIDAY: np.unique(np.concatenate([no_days, *events.values()]))}

    def flags(event: str, shift: int) -> np.ndarray:
        days = days_of.get(event, no_days)
        return np.searchsorted(days, bounds[shift + 2]) > np.searchsorted(days, bounds[shift + 1])

    if like:
        chosen = list(like.holidays)
    else:
        is_past = np.zeros(len(distinct), dtype=bool)
        is_past[codes[panel.observed]] = True
        first = bounds[1][is_past].min()
        last = bounds[2][is_past].max()
        times = Counter({name: int(((first <= days) & (days < last)).sum()) for name, days in events.items()})
        named = [name for name, count in times.most_common(_MOST_NAMES) if count >= _TIMES_FOR_A_NAME]
        # Where there is one kind of event, it goes by its own name.
        wanted = [(name, shift) for name in ([*events] if len(events) == 1 else [ANY_HOLIDAY]) for shift in (0, 1, -1)]
        wanted += [(name, 0) for name in named]
        wanted += [(name, shift) for name in named if times[name] >= _TIMES_FOR_NEIGHBOURS for shift in (1, -1)]
        # An input that never changed teaches nothing, nor does one that repeats another.
        patterns = {flags(*one)[is_past].tobytes(): one for one in reversed(wanted) if np.ptp(1 * flags(*one)[is_past])}
        chosen = [one for one in dict.fromkeys(wanted) if one in patterns.values()]
    names = [holiday_name(*one, panel.clock) for one in chosen]
    names = [f"{name} (holidays)" if name in panel.columns else name for name in names]
    if not like:
        listed = ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
        panel = panel.noting(f"Inputs from data.holidays: {listed or 'none, since no day sets some rows apart'}.")
    return replace(
        panel,
        columns=[*panel.columns, *names],
        values=np.column_stack([panel.values, *(flags(*one)[codes] for one in chosen)]),
        n_known=panel.n_known + len(chosen),
        holidays=tuple(chosen),
    )
