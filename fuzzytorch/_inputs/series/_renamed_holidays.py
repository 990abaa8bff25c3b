"""Finding a model's holidays again by their dates, since the ``holidays`` package renames some between versions."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series._holidays import ANY_HOLIDAY
from fuzzytorch._inputs.series._official_holidays import Events
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._zones import local_times

# Two names mean one holiday if they share this much of their dates. A later version may correct a few.
_LEAST_SHARED = 0.7


def holiday_names(panel: Panel | None) -> list[str]:
    """The named holidays and events among a panel's inputs."""
    return list(dict.fromkeys(name for name, _ in panel.holidays if name != ANY_HOLIDAY)) if panel else []


def remembering_days(panel: Panel, events: Events) -> Panel:
    """Keep the dates of the holidays with the panel."""
    return replace(panel, events={name: tuple(days.astype(np.int64).tolist()) for name, days in events.items()})


def _fitted_days(like: Panel, name: str) -> np.ndarray:
    """The days that the holiday had in training. A model of an earlier release shows only those of its last rows."""
    kept = like.events or {}
    if name in kept or (name, 0) not in like.holidays or (like.clock.days_per_step or 1) > 2:
        return np.array(kept.get(name, ()), "datetime64[D]")
    flags = like.values[:, like.holidays.index((name, 0)) - len(like.holidays)]
    return np.unique(local_times(pd.DatetimeIndex(like.stamps[flags == 1])).astype("datetime64[D]"))


def _shared(days: np.ndarray, others: np.ndarray) -> float:
    """The share of their dates that two events have in common, over the time that ``days`` spans."""
    others = others[(others >= days[0]) & (others <= days[-1])]
    return len(np.intersect1d(days, others)) / len(np.union1d(days, others))


def under_fitted_names(events: Events, years: range, like: Panel | None) -> tuple[Events, list[str]]:
    """The events, of which any that has been renamed since ``like`` was fitted has its old name; and notes on that.

    ``years`` are those that the ``events`` cover.
    """
    known = [*like.events] if like and like.events else holiday_names(like)
    events = dict(events)
    notes = []
    for name in [one for one in known if one not in events]:
        assert like is not None
        fitted = _fitted_days(like, name)
        days = fitted[np.isin(fitted.astype("datetime64[Y]").astype(np.int64) + 1970, years)]
        if len(fitted) and not len(days) and like.events:
            # It had ended before these years.
            continue
        shares = {other: _shared(days, events[other]) for other in events if other not in known and len(days)}
        best = max(shares, key=shares.__getitem__, default=None)
        if best is not None and shares[best] >= _LEAST_SHARED:
            events[name] = events.pop(best)
            notes.append(f'The holiday "{name}" is now called "{best}", and was found by its dates.')
        elif name in holiday_names(like):
            notes.append(
                f'The model has learnt the effect of "{name}", which data.holidays does not list, so it is never '
                "applied. Add its dates under that name, or fit the model again."
            )
    return events, notes
