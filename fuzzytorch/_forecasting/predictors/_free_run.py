"""Free runs, in which a model reads its own forecasts in place of the targets."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_count
from fuzzytorch._forecasting.predictors._bounds import within_bounds
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._predictor import Levels, Predictor
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings


class RunawayError(InputError):
    """A free run has grown beyond all bounds."""


def warm_up_rows(predictor: Predictor, panel: Panel, asked: int | None) -> np.ndarray:
    """For each series, how many of its first rows keep their true targets."""
    window = predictor.window
    if asked is not None:
        return np.minimum(check_count("warm_up", asked), panel.lengths)
    # Rows without a target that only hold holidays were added by the reader, and not by the user.
    goes_on = np.bincount(panel.members[~panel.is_past & (panel.rows >= 0)], minlength=panel.n_series) > 0
    needed = window.reach + window.horizon[0] - 1
    # A model that derives its inputs from a long window can do with fewer rows than that holds.
    usual = needed if predictor.rules_read_window else np.minimum(needed, (panel.lengths + 1) // 2)
    return np.where(goes_on, panel.lengths, usual)


def _until(panel: Panel, lengths: np.ndarray, n_ahead: int) -> Panel:
    """The series as they were known after so many rows, with the next ``n_ahead`` rows of the known columns.

    Where the table ends before those, its last row stands in. Only the first step of the forecast is used.
    """
    sizes = np.where(lengths > 0, lengths + n_ahead, 0)
    members = np.repeat(np.arange(panel.n_series), sizes)
    places = np.arange(len(members)) - np.repeat(sizes.cumsum() - sizes, sizes)
    last_places = np.diff(panel.offsets)[members] - 1
    cut = panel.take(panel.starts[members] + np.minimum(places, last_places))
    cut.values[places >= lengths[members], : 1 + panel.n_features] = np.nan
    return replace(cut, n_ahead=np.full(cut.n_series, n_ahead))


def _all_ready(endings: Endings, predictor: Predictor) -> Endings:
    """The endings as the predictor takes them. If a series cannot be forecast, the error says why."""
    ready = predictor.ready(endings)
    if len(ready) < len(endings):
        for series in range(len(endings)):
            predictor.ready(endings[np.arange(len(endings)) == series])
    return ready


def free_run(predictor: Predictor, settings: RunSettings, panel: Panel, warm_up: np.ndarray) -> pd.DataFrame:
    """Forecast each series' rows after its ``warm_up``, one at a time, from the forecasts of the rows before."""
    window = predictor.window
    lead = window.horizon[0]
    is_run = (panel.places >= warm_up[panel.members]) & (panel.is_past | (panel.rows >= 0))
    n_steps = panel.count(is_run)
    if not n_steps.any():
        raise InputError(f"{panel.source} has no rows to simulate after the first {warm_up.max():,}.")
    if (warm_up[n_steps > 0] < lead).any():
        raise InputError(f"The model forecasts {lead} steps ahead, so warm_up must be at least that.")
    running = replace(panel, values=panel.values.copy(), notes=())
    running.values[is_run, 0] = np.nan
    # Every step would repeat a warning, such as that the forecasts have left the training range.
    with warnings.catch_warnings(record=True, action="always") as caught:
        for step in range(n_steps.max()):
            active = step < n_steps
            known = _until(
                running, np.where(active, warm_up + step - lead + 1, 0), window.horizon[-1] if panel.n_known else 0
            )
            endings = _all_ready(predictor.endings(known, settings.data.max_gap), predictor)
            try:
                columns = predictor.final_forecasts(endings, Levels())
            except InputError as error:
                raise RunawayError(f"The free run is no longer finite after {step:,} steps.") from error
            forecasts = within_bounds(columns, settings, endings.was_negative)["forecast"][:, 0]
            running.values[(panel.starts + warm_up + step)[active], 0] = forecasts
    for one in (caught or [])[:1]:
        warnings.warn(f"In the free run: {one.message}", stacklevel=2)
    ticks = np.flatnonzero(is_run)
    ids = {} if panel.names is None else {"id": panel.names[panel.members[ticks]]}
    steps = panel.places[ticks] - warm_up[panel.members[ticks]] + 1
    places = {"row": panel.rows[ticks], "time": panel.stamps[ticks], "step": steps}
    return pd.DataFrame(ids | places | {"actual": panel.values[ticks, 0], "forecast": running.values[ticks, 0]})
