"""Forecasting a problem's test rows one time after another, learning each as it passes."""

import numpy as np
import pandas as pd

from fuzzytorch._forecasting.predictors import Columns, Fitted, levels_of, within_bounds
from fuzzytorch._forecasting.updates._stream import Stream, complete_origins
from fuzzytorch._inputs.samples import Problem


def forecasts_in_turn(fitted: Fitted, problem: Problem) -> tuple[Columns, int]:
    """Return the test forecasts of a model that is updated as it goes, and its rule count at the end.

    Each forecast is made by the model that has learnt the rows up to its origin, and no later one.
    """
    assert fitted.memory is not None
    settings = fitted.settings
    windows = problem.windows
    if fitted.has_effects:
        windows = fitted.predictor.windows(problem.panel, settings.data.max_gap)
    panel = problem.panel
    origins = problem.origins["test"]
    stream = Stream(settings, fitted.predictor, fitted.memory)
    waiting = complete_origins(windows, fitted.memory.next_origins)
    last_steps = panel.stamps[waiting + problem.window.horizon[-1]]
    order = last_steps.argsort(kind="stable")
    waiting = waiting[order]
    last_steps = last_steps[order]
    n_learnt = 0
    columns: Columns = {}
    for time, rows in pd.Series(np.arange(len(origins))).groupby(panel.stamps[origins]):
        n_passed = int(last_steps.searchsorted(time, side="right"))
        stream.take_in(windows, waiting[n_learnt:n_passed])
        n_learnt = n_passed
        places = rows.to_numpy()
        for name, values in stream.predictor.forecasts(windows, origins[places], levels_of(settings)).items():
            if name not in columns:
                columns[name] = np.full((len(origins), values.shape[1]), np.nan)
            columns[name][places] = values
    # A model without validation rows gets a band only after some updates. Such an incomplete band is left out.
    columns = {name: values for name, values in columns.items() if not np.isnan(values).any()}
    return within_bounds(columns, settings, panel.was_negative[origins]), stream.predictor.net.n_rules
