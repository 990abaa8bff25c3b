"""The single rule bases of docs/results.md, which belong to no paper's tables."""

import contextlib
import io
import json
import statistics
import tempfile
from pathlib import Path

from fuzzytorch.cli import main

TETOUAN = "data=tetouan data.lags=24 data.horizon=6"
# The metric, the number of seeds, and the overrides.
ROWS = [
    *(("rmse", 3, f"{TETOUAN} model={model}") for model in ("auto", "tsk", "it2tsk", "soit2fnn")),
    ("ndei", 5, "experiment=tsk_mackey_glass"),
    ("ndei", 5, "experiment=tsk_mackey_glass model.n_rules=32"),
]


def metrics_of(overrides: str, seed: int) -> dict | None:
    """A run's metrics, or None if it could not start, as when its data file is absent."""
    with tempfile.TemporaryDirectory() as out, contextlib.redirect_stdout(io.StringIO()):
        status = main(["train", *overrides.split(), f"seed={seed}", f"out={out}", "progress=false"])
        return None if status else json.loads((Path(out) / "metrics.json").read_text())


def summary(errors: list) -> str:
    """The median, with the range of several."""
    return f"{statistics.median(errors):.4g}" + (
        f" ({min(errors):.4g} to {max(errors):.4g})" if len(errors) > 1 else ""
    )


if __name__ == "__main__":
    print(
        "| Overrides | Metric | Test error | Rules | Persistence | Seasonal naive | Ridge |" + "\n" + "|---" * 7 + "|"
    )
    for metric, seeds, overrides in ROWS:
        if runs := [run for seed in range(seeds) if (run := metrics_of(overrides, seed))]:
            cells = [f"`{overrides}`", metric, summary([run["test"][metric] for run in runs])]
            cells += [f"{statistics.median(run['n_rules'] for run in runs):g}"]
            cells += [summary([errors[metric]]) for errors in runs[0]["baselines"].values()]
            print(f"| {' | '.join(cells)} |", flush=True)
