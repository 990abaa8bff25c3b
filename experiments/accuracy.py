"""The accuracy tables of docs/results.md. Arguments pick tables; all of them take about an hour."""

import contextlib
import io
import json
import statistics
import sys
import tempfile
from pathlib import Path

from fuzzytorch.cli import main

TETOUAN = "data=tetouan data.lags=24 data.horizon=6"
PAPER_HDFM = {
    "pm25": "",
    "pv": " model.steps=120 model.lower_weight=0.3",
    "tetouan": " model.steps=200 model.lower_weight=0.3 model.n_sets=3",
}
SWITCHES = ("", " model.co_antecedent=false", " model.log_transformation=false", " model.link=false")
# The metric, the number of seeds, and the overrides.
TABLES = {
    "tsk": [
        ("ndei", 5, "experiment=tsk_mackey_glass"),
        ("ndei", 5, "experiment=tsk_mackey_glass model.n_rules=32"),
        *(("rmse", 3, f"{TETOUAN} model={model}") for model in ("auto", "tsk", "it2tsk", "soit2fnn")),
    ],
    "nfisis": [("ndei", 1, "experiment=ntsk_alice_1a")],
    "hdfm": [
        ("rmse", 5, f"experiment=hdfm_{data}{recipe}")
        for data, paper in PAPER_HDFM.items()
        for recipe in ("", f" model=hdfm_paper{paper}")
    ],
    "rit2fis": [
        ("ndei", 5, "experiment=rit2fis_mackey_glass"),
        *(("rmse", 5, f"experiment=rit2fis_{one}") for one in ("sysid", "wind")),
    ],
    "mfrfnn": [
        ("rmse", 1, "experiment=mfrfnn_lorenz model.n_states=1"),
        ("rmse_by_step", 5, "experiment=mfrfnn_rossler"),
        *(("rmse", 5, f"experiment=mfrfnn_{one}") for one in ("lorenz", "gas_furnace", "aqi", "wind", "google")),
        ("rmse", 5, "experiment=mfrfnn_aqi data.lags=4 data.form=levels"),
    ],
    "soit2fnn": [
        ("rmse_by_step", 5, f"experiment=soit2fnn_mackey_glass{noise}{switch}")
        # The series' standard deviation is 0.3, so this noise has 0.1.
        for noise in ("", " data.noise=0.333")
        for switch in SWITCHES
    ],
}


def metrics_of(overrides: str, seed: int) -> dict | None:
    """A run's metrics, or None if it could not start, as when its data file is absent."""
    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(io.StringIO()):
        status = main(["train", *overrides.split(), f"seed={seed}", f"out={out}", "progress=false"])
        return None if status else json.loads((Path(out) / "metrics.json").read_text())


def summary(errors: list) -> str:
    """The median, with its range for a single figure."""
    if isinstance(errors[0], list):
        return ", ".join(f"{statistics.median(step):.3g}" for step in zip(*errors, strict=True))
    return f"{statistics.median(errors):.4g}" + f" ({min(errors):.4g} to {max(errors):.4g})" * (len(errors) > 1)


if __name__ == "__main__":
    print("| Overrides | Metric | Test error | Rules | Persistence | Ridge |\n|---|---|---|---|---|---|")
    for metric, seeds, overrides in (row for name in sys.argv[1:] or TABLES for row in TABLES[name]):
        if runs := [run for seed in range(seeds) if (run := metrics_of(overrides, seed))]:
            cells = [f"`{overrides}`", metric, summary([run["test"][metric] for run in runs])]
            cells += [f"{statistics.median(run['n_rules'] for run in runs):g}"]
            cells += [summary([errors[metric]]) for errors in runs[0]["baselines"].values()]
            print(f"| {' | '.join(cells)} |", flush=True)
