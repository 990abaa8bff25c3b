"""A trained model on the test rows, beside the baselines."""

from typing import Any

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors import Levels, levels_of, within_bounds
from fuzzytorch._inputs.samples import Part, Problem
from fuzzytorch._learning.methods import Trained
from fuzzytorch._runs.forecast._forecasts import Forecasts
from fuzzytorch.evaluation import persistence, ridge, seasonal_changes, seasonal_naive, steadiest_season


def mase_units(problem: Problem, season: int | None) -> np.ndarray:
    """What MASE divides each series' error by: its mean absolute change across a season, before the test rows.

    If no series is longer than the season, changes from row to row stand in. It is NaN for a series without change.
    """
    units = seasonal_changes(problem.panel, problem.before_test, season or 1)
    if np.isnan(units).all():
        units = seasonal_changes(problem.panel, problem.before_test, 1)
    return np.where(units > 0, units, np.nan)


def run_mase_units(trained: Trained) -> np.ndarray:
    """The :func:`mase_units` of a single run. They go by its shortest season, if it has test rows."""
    has_test = len(trained.problem.origins["test"]) > 0
    return mase_units(trained.problem, min(trained.seasons, default=None) if has_test else None)


def _forecasts(trained: Trained, part: Part, levels: Levels) -> Forecasts:
    problem = trained.problem
    origins = trained.problem.origins[part]
    if not len(origins):
        return Forecasts(problem, origins, {"forecast": np.empty((0, len(problem.window.horizon)))})
    columns = trained.predictor.part_forecasts(problem, part, levels)
    return Forecasts(problem, origins, within_bounds(columns, trained.settings, problem.panel.was_negative[origins]))


def _ridge(trained: Trained, asked: Problem, fallback: np.ndarray) -> np.ndarray | None:
    """Ridge's test forecasts, from the first of the model's sets of inputs that serves most of the test origins.

    The ``fallback`` forecasts stand in at the other origins. It is None if no set serves.
    """
    origins = trained.problem.origins["test"]
    for inputs in trained.ridge_inputs:
        try:
            problem = asked.changed(**inputs) if inputs else asked
            # A model that trains on the validation rows too is set beside a ridge that does.
            found = ridge(problem, refit=trained.settings.model.trains_on_validation)
        except InputError:
            continue
        _, shared, in_ridge = np.intersect1d(origins, problem.origins["test"], assume_unique=True, return_indices=True)
        if 2 * len(shared) > len(origins):
            fallback = fallback.copy()
            fallback[shared] = found[in_ridge]
            return fallback
    return None


def baseline_errors(trained: Trained, asked: Problem, test: Forecasts) -> dict[str, dict[str, Any]]:
    """The ``baselines`` of metrics.json. ``asked`` is the problem before the model chose its inputs."""
    if not len(test.origins):
        return {}
    problem = trained.problem
    naive = persistence(problem)
    found = {"persistence": naive}
    season = steadiest_season(problem.panel, problem.before_test, trained.seasons)
    if season:
        naive = found["seasonal_naive"] = seasonal_naive(problem, season)
    linear = _ridge(trained, asked, fallback=naive)
    if linear is not None:
        found["ridge"] = linear
    units = run_mase_units(trained)
    baselines = {name: Forecasts(problem, test.origins, {"forecast": values}) for name, values in found.items()}
    return {name: one.errors(units) | {"share_beaten": one.share_beaten_by(test)} for name, one in baselines.items()}


def scored(trained: Trained, fit_seconds: float) -> tuple[dict[str, Any], Forecasts]:
    """What metrics.json holds, with ``baselines`` left empty, and the test forecasts."""
    problem = trained.problem
    settings = trained.settings
    test = _forecasts(trained, "test", levels_of(settings))
    validation = _forecasts(trained, "validation", Levels())
    units = run_mase_units(trained)
    metrics: dict[str, Any] = {
        "model": settings.model.name,
        "n_rules": trained.predictor.net.n_rules,
        "n_rows": problem.panel.n_rows,
        "n_series": problem.panel.n_series,
        "n_samples": {part: len(origins) for part, origins in problem.origins.items()},
        "fit_seconds": fit_seconds,
        "training": trained.findings,
        "error_unit": problem.error_unit,
        "interval_level": settings.coverage if "lower" in test.columns or not len(test.origins) else None,
        "validation": validation.errors(units) if len(validation.origins) else None,
        "test": test.errors(units) | test.band_figures() if len(test.origins) else None,
        "baselines": {},
        "notes": [*problem.panel.notes, *trained.notes],
    }
    if len(test.origins):
        metrics["test"]["quantile_loss"] = test.quantile_loss(levels_of(settings))
    if len(test.origins) and (left_out := int((np.isnan(units) & ~np.isnan(test.errors_by_series)).sum())):
        metrics["n_series_without_mase"] = left_out
    return metrics, test
