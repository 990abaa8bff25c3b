"""The accuracy tables of docs/results.md for tsk, it2tsk and anfis. Takes about ten minutes."""

import contextlib
import io
import json
import statistics
import tempfile
from pathlib import Path

from fuzzytorch.cli import main

SEEDS = range(5)
TETOUAN = "data=tetouan data.horizon=6"
RUNS = [
    ("ndei", "experiment=tsk_mackey_glass"),
    ("ndei", "experiment=tsk_mackey_glass model.n_rules=32"),
    ("rmse", f"{TETOUAN} data.lags=24"),
    ("rmse", f"{TETOUAN} data.lags=24 model=it2tsk"),
    ("rmse", f"{TETOUAN} model=anfis"),
    ("rmse", "data=pv data.horizon=6"),
    ("rmse", "data=pm25 data.horizon=6"),
    ("rmse", "data=sp500"),
]


def metrics_of(overrides: str, seed: int) -> dict | None:
    """A run's metrics, or None if it could not start, as when its data file is absent."""
    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(io.StringIO()):
        status = main(["train", *overrides.split(), f"seed={seed}", f"out={out}", "progress=false"])
        return None if status else json.loads((Path(out) / "metrics.json").read_text())


if __name__ == "__main__":
    print("| Overrides | Error | Seed 0 | Median (range) | Persistence | Ridge |\n|---|---|---|---|---|---|")
    for metric, overrides in RUNS:
        if runs := [run for seed in SEEDS if (run := metrics_of(overrides, seed))]:
            errors = [run["test"][metric] for run in runs]
            spread = f"{statistics.median(errors):.4g} ({min(errors):.4g} to {max(errors):.4g})"
            baselines = " | ".join(f"{one[metric]:.4g}" for one in runs[0]["baselines"].values())
            print(f"| `{overrides}` | {metric.upper()} | {errors[0]:.4g} | {spread} | {baselines} |", flush=True)
