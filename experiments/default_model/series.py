"""MAE on six single series, from every origin of their last fifth."""

from collections.abc import Iterator

import pandas as pd

from experiments.default_model.competitions import benchmark_file, geometric_mean, header, row
from fuzzytorch import Forecaster

# The horizon, and the MAE on the test part of scikit-learn's histogram boosting. That has one model for all steps, on
# recent and seasonal lags, recent levels, the step, the calendar and the known columns, fitted on all earlier rows.
SERIES = {
    "victoria": (24, 105.3),
    "building": (24, 7.611),
    "etth2": (24, 3.145),
    "madrid": (14, 292_600),
    "bicimad": (14, 1145),
    "h2o": (12, 0.0661),
}


def lines(development: bool) -> Iterator[str]:
    yield header("Series", "Rules", "MAE", "90% band", *(() if development else ("Boosted trees", "Ratio")))
    ratios = []
    for name, (horizon, trees) in SERIES.items():
        table = pd.read_csv(benchmark_file(f"series/{name}.csv"))
        table = table[: int(0.8 * len(table))] if development else table
        known = list(table.columns.drop(["time", "y"]))
        metrics = Forecaster(horizon=horizon, refit=False).fit(table, "y", known=known).metrics_
        mae = metrics["test"]["mae"]
        ratios.append(mae / trees)
        beside = () if development else (f"{trees:g}", ratios[-1])
        yield row(name, metrics["training"]["rules"], f"{mae:.4g}", f"{metrics['test']['coverage']:.0%}", *beside)
    if not development:
        yield row("Geometric mean", "", "", "", "", geometric_mean(ratios))
