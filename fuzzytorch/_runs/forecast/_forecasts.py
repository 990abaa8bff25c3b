"""Forecasts of samples whose targets are known, and their errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._forecasting.predictors import Columns, Levels
from fuzzytorch._inputs.samples import Problem
from fuzzytorch.evaluation import forecast_metrics, pinball


@dataclass(frozen=True, eq=False)
class Forecasts:
    """The ``columns`` that were forecast from some of a problem's origins."""

    problem: Problem
    origins: np.ndarray
    columns: Columns

    def at(self, origins: np.ndarray) -> "Forecasts":
        """Keep the forecasts from these origins, which must be among its own."""
        rows = np.searchsorted(self.origins, origins)
        return Forecasts(self.problem, origins, {name: values[rows] for name, values in self.columns.items()})

    @property
    def values(self) -> np.ndarray:
        return self.columns["forecast"]

    @cached_property
    def actual(self) -> np.ndarray:
        return self.problem.actual(self.origins)

    @cached_property
    def errors_by_series(self) -> np.ndarray:
        """Each series' mean absolute error; NaN for one that has no sample."""
        errors = np.abs(self.values - self.actual)
        panel = self.problem.panel
        by_origin = np.nansum(errors, 1), (~np.isnan(errors)).sum(1)
        sums, counts = (np.bincount(panel.members[self.origins], one, panel.n_series) for one in by_origin)
        return sums / np.where(counts > 0, counts, np.nan)

    def errors(self, mase_units: np.ndarray) -> dict[str, Any]:
        """The error figures of metrics.json. MASE leaves out a series whose unit is NaN."""
        scaled = self.errors_by_series / mase_units
        mase = None if np.isnan(scaled).all() else float(np.nanmean(scaled))
        unit = self.problem.error_unit
        return forecast_metrics(self.actual / unit, self.values / unit) | {"mase": mase}

    def share_beaten_by(self, other: "Forecasts") -> float:
        """The share of the scored series on which the other has the lower mean absolute error."""
        scored = ~np.isnan(self.errors_by_series)
        return float(np.mean(other.errors_by_series[scored] < self.errors_by_series[scored]))

    def quantile_loss(self, levels: Levels) -> float | None:
        """The mean pinball loss of the band's edges and the quantiles. None unless it has all of these ``levels``."""
        wanted = levels.by_column
        if not wanted or not wanted.keys() <= self.columns.keys():
            return None
        losses = [np.nanmean(pinball(self.actual, self.columns[name], level)) for name, level in wanted.items()]
        return float(np.mean(losses)) / self.problem.error_unit

    def band_figures(self) -> dict[str, Any]:
        """How many of the observed values the band held, and how wide it was there."""
        figures: dict[str, Any] = dict.fromkeys(("coverage", "width", "coverage_by_step", "width_by_step"))
        if "lower" in self.columns:
            actual = self.actual
            lower = self.columns["lower"]
            upper = self.columns["upper"]
            observed = ~np.isnan(actual)
            counts = observed.sum(0).tolist()
            held = (lower <= actual) & (actual <= upper)
            widths = (upper - lower) / self.problem.error_unit
            for name, values in (("coverage", held), ("width", widths)):
                sums = values.sum(0, where=observed).tolist()
                figures[name] = sum(sums) / sum(counts)
                figures[f"{name}_by_step"] = [one / n if n else None for one, n in zip(sums, counts, strict=True)]
        return figures

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each sample and step whose target was observed."""
        panel = self.problem.panel
        window = self.problem.window
        actual = self.actual
        observed = ~np.isnan(actual)
        ticks = window.target_ticks(self.origins)[observed]
        steps = np.broadcast_to(window.horizon, actual.shape)
        ids = {} if panel.names is None else {"id": pd.Index(panel.names)[panel.members[ticks]]}
        values = {"step": steps, "actual": actual} | self.columns
        places = {"row": panel.rows[ticks], "time": panel.stamps[ticks]}
        return pd.DataFrame(ids | places | {name: one[observed] for name, one in values.items()})
