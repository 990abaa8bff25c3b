"""One model or baseline, fitted on one fold with one seed."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import torch

from fuzzytorch._errors import InputError, optional
from fuzzytorch._forecasting.predictors import Fitted, checked_finite, levels_of
from fuzzytorch._forecasting.updates import forecasts_in_turn
from fuzzytorch._learning.methods import method_for
from fuzzytorch._runs.forecast import Forecasts, fit
from fuzzytorch.backtest._folds import Fold
from fuzzytorch.backtest._own_forecasts import OWN
from fuzzytorch.backtest._plan import REGRESSORS, Plan
from fuzzytorch.evaluation import (
    CHRONOS,
    STATISTICAL,
    boosted_trees,
    chronos,
    chronos_model,
    lstm,
    persistence,
    regression,
    ridge,
    seasonal_naive,
    statistical,
)


@dataclass(frozen=True)
class Trial:
    """Test forecasts, and the grid's ``settings`` that they came from."""

    forecasts: Forecasts
    fit_seconds: float
    n_rules: int | None = None
    settings: str = ""
    search: list[dict[str, Any]] = field(default_factory=list)


def _words(candidate: dict[str, Any]) -> str:
    return " ".join(f"{key}={'null' if value is None else value}" for key, value in candidate.items())


def check_models(plan: Plan) -> None:
    """Build every model and its trainer without fitting, so that a bad setting does not wait for its turn."""
    for name in STATISTICAL.keys() & plan.baselines:
        optional("statsforecast.models", "statsforecast", name)
    if CHRONOS in plan.baselines:
        chronos_model()
    for name, entry in plan.models.items():
        for candidate in entry.candidates:
            try:
                method_for(*plan.folds[-1].prepare(entry.configured(candidate, 0), plan.panel)).check()
            except InputError as error:
                raise InputError(f"For {' with '.join(filter(None, [name, _words(candidate)]))}: {error}") from error


def warm_up() -> None:
    """torch takes seconds to set up its first optimiser, which would count against whichever model came first."""
    torch.optim.SGD([torch.zeros(1)]).step()


def baseline_trial(plan: Plan, name: str, fold: Fold, seed: int) -> Trial:
    problem = fold.prepare(plan.baseline_settings, plan.panel)[1]
    if plan.own and name == OWN:
        origins, columns = plan.own.at(problem, fold.scored(plan.panel, problem.origins["test"]))
        band = ["lower", "upper"] if {"lower", "upper"} <= columns.keys() else []
        kept = ["forecast", *band, *levels_of(plan.baseline_settings).quantile_columns]
        return Trial(Forecasts(problem, origins, {one: columns[one] for one in kept if one in columns}), np.nan)
    baselines: dict[str, Callable[[], np.ndarray]] = {
        "persistence": lambda: persistence(problem),
        "seasonal_naive": lambda: seasonal_naive(problem, plan.season or 1),
        "ridge": lambda: ridge(problem, plan.refit),
        "boosted_trees": lambda: boosted_trees(problem, plan.refit),
        "lstm": lambda: lstm(problem, plan.refit, seed),
        CHRONOS: lambda: chronos(problem),
        **{one: partial(statistical, problem, one, plan.season or 1) for one in STATISTICAL},
        **{one: partial(regression, problem, one, plan.refit, seed) for one in REGRESSORS},
        **{one: partial(regression, problem, rival, plan.refit, seed) for one, rival in plan.rivals.items()},
    }
    start = time.perf_counter()
    forecasts = baselines[name]()
    seconds = time.perf_counter() - start
    return Trial(Forecasts(problem, problem.origins["test"], {"forecast": checked_finite(forecasts)}), seconds)


def model_trial(plan: Plan, name: str, fold: Fold, seed: int, on_failure: Callable[[str, Exception], None]) -> Trial:
    """Fit the model with the grid's candidate that has the lowest validation error.

    A candidate that fails is passed to ``on_failure``, and the others go on.
    """
    entry = plan.models[name]

    def fitted(candidate: dict[str, Any], on: Fold) -> tuple[Fitted, Forecasts]:
        return fit(*on.prepare(entry.configured(candidate, seed), plan.panel))

    def scored(model: Fitted, forecasts: Forecasts, seconds: float) -> Trial:
        if not entry.updates:
            return Trial(forecasts, seconds, model.metrics["n_rules"])
        start = time.perf_counter()
        columns, n_rules = forecasts_in_turn(model, forecasts.problem)
        return Trial(replace(forecasts, columns=columns), seconds + time.perf_counter() - start, n_rules)

    if entry.candidates == [{}]:
        model, forecasts = fitted({}, fold)
        return scored(model, forecasts, model.metrics["fit_seconds"])

    inner = entry.chooses_on_inner_folds
    search = []
    best = None
    seconds = 0.0
    for candidate in entry.candidates:
        try:
            model, forecasts = fitted(candidate, fold.inner if inner else fold)
        except Exception as error:
            on_failure(_words(candidate), error)
            continue
        metrics = model.metrics
        rmse = metrics["test" if inner else "validation"]["rmse"]
        seconds = seconds + metrics["fit_seconds"]
        search.append({"settings": _words(candidate), "n_rules": metrics["n_rules"], "validation_rmse": rmse})
        if best is None or (rmse, metrics["n_rules"]) < best[0]:
            best = (rmse, metrics["n_rules"]), candidate, model, forecasts
    if best is None:
        raise InputError("None of the grid's settings could be fitted.")
    _, candidate, model, forecasts = best
    if inner:
        model, forecasts = fitted(candidate, fold)
        seconds += model.metrics["fit_seconds"]
    search = [row | {"chosen": row["settings"] == _words(candidate)} for row in search]
    return replace(scored(model, forecasts, seconds), settings=_words(candidate), search=search)
