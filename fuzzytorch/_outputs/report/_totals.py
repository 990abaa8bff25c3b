"""What the page draws of the total of all series, and of each group's."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors import Endings, Fitted, Levels
from fuzzytorch._forecasting.totals import Futures, Grouping, summed_history
from fuzzytorch._inputs.series import Panel
from fuzzytorch._outputs.report._encoding import clock_numbers, decimals_of, gaps, whole
from fuzzytorch._outputs.report._series import past_length
from fuzzytorch._text import counted

_MOST_ROWS = 1000
# With thousands of series, more would slow every run for a band that is only looked at.
_LEAST_DRAWS = 200


class Total(NamedTuple):
    name: str
    record: dict[str, Any]


def _record(history: Panel, place: int, forecast: pd.DataFrame, note: str) -> dict[str, Any]:
    ticks = np.arange(history.starts[place], history.ends[place])[-_MOST_ROWS:]
    past = history.values[ticks, 0]
    decimals = decimals_of(past)
    times = np.r_[clock_numbers(history.stamps[ticks]), clock_numbers(pd.Index(forecast["time"]))]
    ahead = {
        one: whole(forecast[one].to_numpy(), decimals) for one in ("forecast", "lower", "upper") if one in forecast
    }
    return ahead | {
        "decimals": decimals,
        "shown": max(len(ticks) - past_length(history, int(forecast["step"].max())), 0),
        "past": whole(past, decimals),
        "times": gaps(times),
        "test": None,
        "note": note,
    }


def _totals(futures: Futures, level: Grouping, panel: Panel) -> list[Total]:
    """``panel`` has the whole past of the series that are summed."""
    settings = futures.fitted.settings
    table = futures.totals(level, 1, Levels(settings.coverage), settings.seed)
    level = level.among(np.flatnonzero(futures.is_current))
    history = summed_history(panel, level.matrix)
    names = ["Total"] if level.names is None else [f"Total of {level.by[0]} {name}" for name in level.names]
    n_steps = len(table) // len(level)
    totals = []
    for place, (name, count) in enumerate(zip(names, np.bincount(level.codes).tolist(), strict=True)):
        note = f"This is the sum of {count:,} series. Pick one of them for its reasons."
        totals.append(Total(name, _record(history, place, table.iloc[place * n_steps :].head(n_steps), note)))
    return totals


def total_records(fitted: Fitted, panel: Panel, ready: Endings) -> list[Total]:
    """The total first, and then the groups. There are none for one series, or for a model that cannot give totals."""
    if len(ready) < 2 or panel.names is None or ready.panel.names is None:
        return []
    futures = Futures(fitted, ready, least_draws=_LEAST_DRAWS)
    is_summed = pd.Index(panel.names).isin(ready.panel.names[futures.is_current])
    if is_summed.sum() < 2:
        return []
    summed = panel if is_summed.all() else panel.take(is_summed[panel.members])
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            totals = [total for level in futures.levels for total in _totals(futures, level, summed)]
    except InputError:
        return []
    for total in totals if not is_summed.all() else ():
        others = counted(int((~is_summed).sum()) - 1, "other")
        named = f'"{panel.names[is_summed.argmin()]}"' + (f" and {others}" if (~is_summed).sum() > 1 else "")
        total.record["note"] += f" The totals leave out {named}, for ending at another time or having no forecast."
    return totals
