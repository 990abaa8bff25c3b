"""The rows of the MFRFNN paper's tables."""

from operator import itemgetter
from typing import Any

from fuzzytorch._runs.reproduce._rows import Check, ErrorRow, Row, StatisticRow
from fuzzytorch._runs.reproduce._runs import Recipe, Runs
from fuzzytorch.evaluation import welch

# The paper's metrics that go by another name here.
_KEYS = {"SMAPE": "pooled_smape", "NRMSE": "ndei"}


def errors(
    table: str,
    case: str,
    metrics: str,
    paper: Recipe,
    default: Recipe | None = None,
    *,
    counted: bool = False,
    **more: Any,
) -> list[Row]:
    """A row for each of the ``metrics``, which are separated by spaces. Only the RMSE may be ``counted``."""
    reads = {metric: itemgetter(_KEYS.get(metric, metric.lower())) for metric in metrics.split()}
    return [
        ErrorRow(table, case, metric, paper, default, read, counted=counted and metric == "RMSE", **more)
        for metric, read in reads.items()
    ]


def carried(paper: Recipe) -> Check:
    """The same fit, with its state carried from the training rows into the test rows."""
    return Check("the restart of the state.", Recipe(f"{paper.overrides} model.reset_state=false"))


def p_of_difference(first: list[float], second: list[float]) -> float:
    """By Welch's test. A single figure stands for a run that every seed repeats exactly."""
    n = max(len(first), len(second))
    return welch(*(one * n if len(one) == 1 else one for one in (first, second)))[1]


def p_value(table: str, case: str, first: Recipe, second: Recipe, **more: Any) -> Row:
    """Whether the two recipes differ in their test RMSE."""

    def compute(runs: Runs) -> float:
        return p_of_difference(
            *([run["test"]["rmse"] for (run,) in runs.metrics(recipe)] for recipe in (first, second))
        )

    return StatisticRow(table, case, "p-value", compute, 0.05, **more)
