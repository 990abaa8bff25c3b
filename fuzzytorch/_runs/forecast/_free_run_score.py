"""The error of a free run over the test rows."""

from typing import Any

import numpy as np

from fuzzytorch._forecasting.predictors import RunawayError, free_run
from fuzzytorch._learning.methods import Trained
from fuzzytorch.evaluation import forecast_metrics


def free_run_errors(trained: Trained) -> dict[str, Any] | None:
    """The ``free_run`` of metrics.json. Each series runs from its first test target to its last."""
    problem = trained.problem
    panel = problem.panel
    targets = problem.origins["test"] + problem.window.horizon[0]
    if not len(targets):
        return None
    last = np.zeros(panel.n_series, dtype=int)
    np.maximum.at(last, panel.members[targets], panel.places[targets] + np.ptp(problem.window.horizon) + 1)
    first = np.diff(panel.offsets)
    np.minimum.at(first, panel.members[targets], panel.places[targets])
    tested = panel.take(panel.is_past & (panel.places < last[panel.members]))
    try:
        table = free_run(trained.predictor, trained.settings, tested, first[last > 0])
    except RunawayError:
        return dict.fromkeys(("rmse", "mae", "ndei", "n_steps"))
    errors = forecast_metrics(table["actual"] / problem.error_unit, table["forecast"] / problem.error_unit)
    return {name: errors[name] for name in ("rmse", "mae", "ndei")} | {"n_steps": int(table["step"].max())}
