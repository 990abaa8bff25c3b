"""AutoETS and AutoTheta as baselines, from statsforecast."""

import warnings

import numpy as np

from fuzzytorch._errors import optional
from fuzzytorch._inputs.samples import Problem

STATISTICAL = {"auto_ets": "AutoETS", "auto_theta": "AutoTheta"}
# Both models forget quickly and cost more with every row, so they are fitted on the latest rows alone.
_FITTED_ROWS = 5000
# Theta finds its season afresh in each run, at a cost that grows with the square of the rows.
_THETA_ROWS = 1000
_LEAST_ROWS = 8


def statistical(problem: Problem, name: str, season: int) -> np.ndarray:
    """Each series gets a model of its own, fitted on its rows before the test and then run up to each origin."""
    kind = getattr(optional("statsforecast.models", "statsforecast", name), STATISTICAL[name])
    panel = problem.panel
    origins = problem.origins["test"]
    steps = np.array(problem.window.horizon)
    target = panel.filled(None)[:, 0]
    forecasts = []
    fitted_series = None
    for origin, series in zip(origins, panel.members[origins], strict=True):
        past = target[panel.starts[series] : origin + 1]
        past = past[~np.isnan(past)]
        if len(past) < _LEAST_ROWS:
            forecasts.append(np.full(len(steps), past[-1]))
            continue
        with warnings.catch_warnings(action="ignore"):
            if series != fitted_series:
                fitted_series = series
                first = max(len(past) - _FITTED_ROWS, 0)
                model = kind(season_length=season).fit(past[first:])
            # ETS runs from the level and the season that it found for its first row, so it must start at that row.
            read = past[first:] if name == "auto_ets" else past[-_THETA_ROWS:]
            forecasts.append(model.forward(read, int(steps[-1]))["mean"][steps - 1])
    return np.array(forecasts)
