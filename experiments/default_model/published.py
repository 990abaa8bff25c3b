"""``model=auto`` on the published series, beside baselines that share none of its code.

Each series is its target column alone. Ridge and boosted trees get 24 lags and, like the model, train on the first
80% of the rows; ridge chooses its penalty on the last quarter of those. All are scored on the same test samples.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge

from experiments.default_model.competitions import geometric_mean, header, row
from fuzzytorch import Forecaster
from fuzzytorch._inputs.settings import preset, preset_names
from fuzzytorch.data import read_table

LAGS = 24
HORIZONS = (1, 12)


def rmse(actual: np.ndarray, forecast: np.ndarray) -> float:
    return float(np.sqrt(np.mean((actual - forecast) ** 2)))


def baselines(values: pd.Series, origins: np.ndarray, step: int) -> dict[str, np.ndarray]:
    """Forecasts ``step`` rows after each origin."""
    filled = values.ffill().bfill().to_numpy()
    x = sliding_window_view(
        (filled - filled[: int(0.6 * len(filled))].mean()) / filled[: int(0.6 * len(filled))].std(), LAGS
    )
    rows = np.arange(LAGS - 1, len(values) - step)
    rows = rows[values.notna().to_numpy()[rows + step]]
    early, fitted = (rows[rows + step < int(share * len(values))] for share in (0.6, 0.8))
    late = np.setdiff1d(fitted, early)

    def forecast(model: Ridge | HistGradientBoostingRegressor, on: np.ndarray, at: np.ndarray) -> np.ndarray:
        return model.fit(x[on - LAGS + 1], filled[on + step]).predict(x[at - LAGS + 1])

    penalty = min(np.logspace(-4, 4, 9), key=lambda one: rmse(filled[late + step], forecast(Ridge(one), early, late)))
    trees = forecast(HistGradientBoostingRegressor(random_state=0), fitted, origins)
    return {"persistence": filled[origins], "ridge": forecast(Ridge(penalty), fitted, origins), "trees": trees}


def published_series(development: bool) -> Iterator[tuple[str, pd.DataFrame, str]]:
    for name in preset_names("data"):
        settings = preset("data", name)
        published = settings.get("published")
        if published:
            table = read_table(Path(os.environ["FUZZYTORCH_DATA"]) / published["file"])
            yield name, table[: int(0.8 * len(table))] if development else table, settings["target"]


def measure(table: pd.DataFrame, target: str, horizon: int) -> tuple[float, float]:
    """The model's RMSE over the best baseline's, and the share that its band held."""
    forecaster = Forecaster(horizon=horizon, refit=False).fit(table, target)
    ours = forecaster.predictions_.sort_values(["step", "row"])
    others = []
    for step in range(1, horizon + 1):
        origins = ours["row"][ours["step"] == step].to_numpy() - step
        others.append(pd.DataFrame(baselines(table[target], origins, step)))
    actual = ours["actual"].to_numpy()
    best = min(rmse(actual, forecast.to_numpy()) for _, forecast in pd.concat(others).items())
    return rmse(actual, ours["forecast"].to_numpy()) / best, forecaster.metrics_["test"]["coverage"]


def lines(development: bool) -> Iterator[str]:
    def cells(figures: list[tuple[float, float]]) -> list[object]:
        return [cell for ratio, held in figures for cell in (ratio, f"{held:.0%}")]

    yield header("`data=`", "1 step", "90% band", "12 steps", "90% band")
    found = []
    for name, table, target in published_series(development):
        found.append([measure(table, target, horizon) for horizon in HORIZONS])
        yield row(f"`{name}`", *cells(found[-1]))
    by_horizon = np.array(found).transpose(1, 2, 0)
    yield row("Geometric mean; mean", *cells([(geometric_mean(ratios), held.mean()) for ratios, held in by_horizon]))
