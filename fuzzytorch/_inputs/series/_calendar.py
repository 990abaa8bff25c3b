"""Inputs that the time stamps alone give, and the seasons that their spacing implies."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._inputs.series._clock import Clock
from fuzzytorch._inputs.series._schedules import DAY_NAMES

# For each cycle: the input that rules can test, its length in days, and how many waves describe it.
_CYCLES = {"hour": ("hour of day", 1.0, 6), "weekday": ("day of week", 7.0, 0), "year": ("day of year", 365.25, 3)}
POSITIONS = tuple(name for name, _, _ in _CYCLES.values())
# What :func:`places_in_cycles` calls the place in each cycle.
CYCLE_PLACES = {"hour": "hour", "weekday": "weekday", "year": "day of year"}


def seconds_per_step(clock: Clock) -> float | None:
    """The mean length of a step, not counting closed days and hours. None if the stamps are only a counter."""
    days = replace(clock, schedule=None).days_per_step
    return None if days is None else round(days * 86_400, 6)


def seasons(clock: Clock) -> dict[str, int]:
    """The number of steps in a day, a week and a year, under the keys ``hour``, ``weekday`` and ``year``.

    A cycle with fewer than two steps is left out.
    """
    step = clock.days_per_step
    if step is None:
        return {}
    found = {cycle: round(days / step) for cycle, (_, days, _) in _CYCLES.items()}
    weekly = clock.weekly
    if weekly:
        # Where the days differ in length, the commonest length counts.
        found["hour"] = int(np.bincount(weekly.counts[weekly.open_days]).argmax())
        found["year"] -= round(weekly.closed_days_per_year * found["hour"])
    return {cycle: steps for cycle, steps in found.items() if steps >= 2}


def opening_seasons(clock: Clock) -> tuple[tuple[int, ...], int] | None:
    """For a clock with opening days or hours, the lengths of its daily and weekly seasons, and the steps in a year.

    The day is left out if some days are shorter than others. Any other clock gives None.
    """
    weekly = clock.weekly
    if not weekly or weekly.counts.sum() == 1:
        return None
    steps = seasons(clock)
    equal_days = np.ptp(weekly.counts[weekly.open_days]) == 0
    cycles = ("hour", "weekday") if equal_days else ("weekday",)
    return tuple(sorted({steps[cycle] for cycle in cycles if cycle in steps})), steps["year"]


def steps_ahead_of_utc(clock: Clock, stamps: pd.Index) -> np.ndarray | None:
    """The offset from UTC at each stamp, in steps, for correcting lags across a change to daylight saving.

    None if the stamps have no zone, if the clock already follows local time, or if its step does not divide an hour.
    """
    if not isinstance(stamps, pd.DatetimeIndex) or not stamps.tz or clock.unit != "second" or clock.schedule:
        return None
    seconds = (stamps.tz_localize(None) - stamps.tz_convert(None)).total_seconds().to_numpy()
    return None if 3600 % clock.count else (seconds // clock.count).astype(np.int64)


def calendar_terms(cycles: list[str], clock: Clock) -> tuple[str, ...]:
    """The names of the inputs for these cycles."""
    terms: list[str] = []
    for cycle in dict.fromkeys(cycles):
        position, _, waves = _CYCLES[check_choice("data.calendar", cycle, _CYCLES)]
        steps = seasons(clock).get(cycle)
        if steps is None:
            raise InputError(f"data.calendar={cycle} needs time stamps that come at least twice in that cycle.")
        terms.append(position)
        if cycle == "weekday":
            open_days = [DAY_NAMES[day] for day in clock.weekly.open_days] if clock.weekly else DAY_NAMES
            terms += [f"is {day}" for day in open_days[1:]]
        # Monthly and quarterly rows can afford a value for every step of the year.
        count = steps // 2 if waves and steps <= 12 else waves
        terms += [
            f"{wave}({k} x {position})"
            for k in range(1, count + 1)
            for wave in ("cos", "sin")
            if 2 * k < steps or wave == "cos"
        ]
    return tuple(terms)


def _dated(stamps: pd.Index) -> pd.DatetimeIndex:
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError("The model uses the calendar, so the table needs time stamps.")
    return stamps


def places_in_cycles(names: tuple[str, ...], stamps: pd.Index) -> np.ndarray:
    """The place of each stamp in the named cycles, as ``[names, stamps]``.

    The names are ``hour``, with its fraction; ``weekday``, from 0 for Monday; ``day of year``; and ``date``, in whole
    days since 1970.
    """
    stamps = _dated(stamps)
    hour = stamps.hour + stamps.minute / 60 + stamps.second / 3600
    places: dict[str, Any] = {"hour": hour, "weekday": stamps.day_of_week, "day of year": stamps.day_of_year}
    places["date"] = stamps.tz_localize(None).to_numpy().astype("datetime64[D]").astype(float)
    return np.array([places[name] for name in names], dtype=float)


def calendar_values(terms: tuple[str, ...], stamps: pd.Index) -> list[np.ndarray]:
    """The values of each of the ``terms`` at the stamps. ``sin(2 x hour of day)`` has two periods in a day."""
    if not terms:
        return []
    stamps = _dated(stamps)
    hour, weekday, day = places_in_cycles(tuple(CYCLE_PLACES.values()), stamps)
    plain = {"hour of day": hour, "day of week": weekday + 1.0, "day of year": day}
    plain |= {f"is {name}": (weekday == i).astype(float) for i, name in enumerate(DAY_NAMES)}
    # Twelve equal months, so that monthly rows fall on the same twelve points every year.
    turns = {
        "hour of day": hour / 24,
        "day of year": np.asarray(stamps.month - 1 + (stamps.day - 1) / stamps.days_in_month) / 12,
    }

    def wave(term: str) -> np.ndarray:
        k, position = term[4:-1].split(" x ")
        return getattr(np, term[:3])(2 * np.pi * int(k) * turns[position]).round(12)

    return [plain[term] if term in plain else wave(term) for term in terms]
