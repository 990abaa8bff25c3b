"""Whether type-2 rules earn their cost: ``python -m experiments.type_2 [seeds]``. docs/tsk.md has the results.

The real series need FUZZYTORCH_DATA.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch import Forecaster
from fuzzytorch._inputs.settings import preset
from fuzzytorch.data import mackey_glass
from fuzzytorch.functional import interval_loss
from fuzzytorch.layers import IT2TSK, TSK

COVERAGE = 0.9
_MACKEY_GLASS = {
    "lags": [0, 6, 12, 18],
    "horizon": [6],
    "split": [1200, 400, 1000],
    "generator_options": {"n_rows": 2600},
}
_REAL = {"lags": 6, "horizon": 1}
SERIES: dict[str, dict[str, Any]] = {
    "Mackey-Glass, noise 0.2": _MACKEY_GLASS | {"noise": 0.2},
    "Mackey-Glass, noise 0.5": _MACKEY_GLASS | {"noise": 0.5},
    "Gas furnace": preset("data", "gas_furnace"),
    "Wind": preset("data", "wind") | _REAL,
    "Tetouan": preset("data", "tetouan") | _REAL | {"split": [1200, 400, 1000]},
    "PM2.5": preset("data", "pm25") | _REAL | {"split": [1200, 400, 1000]},
}
MODELS: dict[str, dict[str, Any]] = {
    "type-1, hybrid": {"name": "tsk"},
    "type-1": {"name": "tsk", "recipe": "adam"},
    "type-2": {"name": "it2tsk", "recipe": "adam", "reducer": "km"},
    "type-2, interval": {"name": "it2tsk", "recipe": "interval", "reducer": "km"},
}


@torch.no_grad()
def _own_interval(forecaster: Forecaster, part: Any) -> list[np.ndarray]:
    """The ends of the layer's own interval and the actual values, in the series' units."""
    assert forecaster._test is not None
    problem = forecaster._test.problem
    origins = problem.origins[part]
    net: Any = forecaster.net_
    ends = net.system.interval(torch.from_numpy(problem.inputs(origins)))
    in_units = [problem.windows.in_units(problem.scaling.restore(end.numpy()), origins) for end in ends]
    return [*in_units, problem.actual(origins)]


def _band_figures(left: np.ndarray, right: np.ndarray, actual: np.ndarray) -> dict[str, float]:
    held = ((left <= actual) & (actual <= right))[~np.isnan(actual)]
    loss = interval_loss(torch.tensor(left), torch.tensor(right), torch.tensor(actual), COVERAGE)
    return {"held": held.mean(), "interval_score": 2 * loss.item() / (1 - COVERAGE)}


def measure(series: str, model: str, seed: int) -> dict[str, Any]:
    """A model trained on the interval is judged by its own, and any other by the conformal band of its run."""
    forecaster = Forecaster.from_config(
        {"data": SERIES[series], "model": MODELS[model], "seed": seed, "progress": False}
    ).fit()
    metrics = forecaster.metrics_
    band = [forecaster.predictions_[name].to_numpy() for name in ("lower", "upper", "actual")]
    if MODELS[model].get("recipe") == "interval":
        band = _own_interval(forecaster, "test")
    figures = {"rmse": metrics["test"]["rmse"], "ridge": metrics["baselines"]["ridge"]["rmse"], **_band_figures(*band)}
    return {"series": series, "model": model, **figures, "seconds": metrics["fit_seconds"]}


def by_hand(noise: float, is_type_2: bool, seed: int) -> dict[str, Any]:
    """Sixteen rules on 500 rows, without a penalty: the test RMSE at the last step, and at the best on validation."""
    torch.manual_seed(seed)
    clean = torch.tensor(mackey_glass(2600)["x"].to_numpy()).float()
    windows = ((clean - clean.mean()) / clean.std() + noise * torch.randn_like(clean)).unfold(0, 25, 1)
    x = windows[:, [0, 6, 12, 18]]
    y = windows[:, 24:]
    layer = (IT2TSK(4, 1, 16, "km") if is_type_2 else TSK(4, 1, 16)).init_from_data(x[:500])
    optimizer = torch.optim.Adam(layer.parameters(), 0.02)
    errors = []
    for step in range(1, 601):
        optimizer.zero_grad()
        if isinstance(layer, IT2TSK):
            interval_loss(*layer.interval(x[:500]), y[:500], COVERAGE).backward()
        else:
            (layer(x[:500]) - y[:500]).square().mean().backward()
        optimizer.step()
        if step % 20 == 0:
            squares = (layer(x) - y).detach().square()
            errors.append((squares[500:900].mean().item(), squares[1600:].mean().sqrt().item()))
    return {"noise": noise, "type_2": is_type_2, "last": errors[-1][1], "stopped_early": min(errors)[1]}


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 3)
    table = pd.DataFrame([measure(series, model, seed) for series in SERIES for model in MODELS for seed in seeds])
    groups = table.groupby(["series", "model"], sort=False)
    print(groups.mean().assign(rmse_sd=groups["rmse"].std()).to_string(float_format="{:.4g}".format))
    table = pd.DataFrame(
        [by_hand(noise, kind, seed) for noise in (0.2, 0.5) for kind in (False, True) for seed in seeds]
    )
    print(table.groupby(["noise", "type_2"]).mean().round(3))
