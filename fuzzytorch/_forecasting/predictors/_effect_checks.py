"""Whether the columns that effects read are fit to forecast from."""

import warnings

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._table_effects import TableEffects
from fuzzytorch._inputs.samples import FILLED_FROM
from fuzzytorch._inputs.series import ANY_HOLIDAY, Panel
from fuzzytorch._text import counted, figure

# A value is far outside a column's range if it lies beyond it by this share of that range.
_FAR = 0.5


def _steps_needed(effects: TableEffects, panel: Panel, n_steps: int) -> dict[str, int]:
    """For each column whose future the table must give, for how many steps."""
    needed: dict[str, int] = {}
    for reading in effects.readings:
        if reading.kind == "column" and panel.flags.get(reading.name, reading.name) in panel.given_ahead:
            needed[reading.name] = max(needed.get(reading.name, 0), n_steps - reading.lag)
    return {name: steps for name, steps in needed.items() if steps > 0}


def _warn_of_values(effects: TableEffects, panel: Panel, needed: dict[str, int]) -> None:
    steps = panel.places - panel.lengths[panel.members] + 1
    for name in dict.fromkeys(one.name for one in effects.readings if one.kind == "column"):
        values = panel.values[:, panel.columns.index(name)]
        is_missing = np.isnan(values) & (steps >= 1) & (steps <= needed.get(name, 0))
        if is_missing.any():
            warnings.warn(
                f'"{panel.flags.get(name, name)}" lacks {counted(int(is_missing.sum()), "future value")} in '
                f"{panel.described(int(panel.members[is_missing.argmax()]))}. The mean of the {FILLED_FROM} values "
                "before stands in.",
                stacklevel=2,
            )
        low, high = effects.ranges.get(name, (-np.inf, np.inf))
        beyond = np.nan_to_num(np.maximum(low - values, values - high)) * (steps > -FILLED_FROM)
        beyond = beyond * (steps <= needed.get(name, 0)) if low < high < np.inf else np.zeros(1)
        if beyond.max() > _FAR * (high - low):
            tick = int(beyond.argmax())
            warnings.warn(
                f'"{name}" is {figure(values[tick])} at {panel.stamps[tick]} in '
                f"{panel.described(int(panel.members[tick]))}, and its effects were learnt from values between "
                f"{figure(low)} and {figure(high)}. Check its units.",
                stacklevel=2,
            )


def _warn_of_events(effects: TableEffects, panel: Panel) -> None:
    named = {one.name for one in effects.readings if one.kind in ("days until", "days since")}
    for name in sorted(named - {ANY_HOLIDAY, *(panel.events or ())}):
        warnings.warn(f'An effect tests "{name}", which data.holidays does not list, so it never holds.', stacklevel=2)


def with_values_ahead(endings: Endings, effects: TableEffects, n_steps: int, needed: bool) -> Endings:
    """Keep the series whose table goes on for as long as the effects read it, and warn of doubtful values.

    If no series does and a forecast is ``needed``, that is an error.
    """
    panel = endings.panel
    columns = _steps_needed(effects, panel, n_steps)
    n_rows = max(columns.values(), default=0)
    n_given = np.bincount(panel.members, ~panel.is_past & (panel.rows >= 0), panel.n_series)
    usable = (panel.offsets[1:] - panel.ends >= n_rows) & (n_given >= min(n_rows, 1))
    if not usable.all():
        names = ", ".join(dict.fromkeys(panel.flags.get(name, name) for name in columns))
        obstacle = (
            f"Known values are lacking: {panel.described(int(usable.argmin()))} does not give {names} for the "
            f'{n_rows} rows after its last "{panel.columns[0]}". Add those rows, with the target empty.'
        )
        if needed and not usable.any():
            raise InputError(obstacle)
        warnings.warn(f"No forecast for {(~usable).sum():,} of {len(endings):,} series. {obstacle}", stacklevel=2)
        endings = endings[usable]
    if len(endings):
        _warn_of_values(effects, endings.panel, columns)
        _warn_of_events(effects, endings.panel)
    return endings
