"""The kinds of row that the NFISiS thesis needs."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from fuzzytorch._errors import optional
from fuzzytorch._runs.reproduce._rows import Cells, ErrorRow, Errors
from fuzzytorch._runs.reproduce._runs import Runs


@dataclass(frozen=True)
class SpreadRow(ErrorRow):
    """The standard deviation of an error over the seeds."""

    def measure(self, runs: Runs) -> Cells:
        cells = super().measure(runs)
        return {name: cells.get(f"{name}_sd", math.nan) for name in ("paper", "default")}


def sample_ndei(n_test: int, errors: Errors) -> float | None:
    """NDEI with a standard deviation that divides by n - 1, as the thesis's does."""
    return errors["ndei"] and errors["ndei"] * math.sqrt(1 - 1 / n_test)


def shapiro_p(data: str, column: str, runs: Runs) -> float:
    from scipy.stats import shapiro

    return float(shapiro(runs.table(data)[column]).pvalue)


def adf_p(data: str, column: str, runs: Runs) -> float:
    values = runs.table(data)[column]
    adfuller = optional("statsmodels.tsa.stattools", "reproduce", "The ADF test").adfuller
    # statsmodels announces a named result, which is indexed like today's tuple.
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        return float(adfuller(values)[1])


def lag_correlation(data: str, distance: int, runs: Runs) -> float:
    values = runs.table(data)["x"].to_numpy()
    return float(np.corrcoef(values[:-distance], values[distance:])[0, 1])
