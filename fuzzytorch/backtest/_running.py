"""Going through a plan's folds."""

import logging
import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors import levels_of
from fuzzytorch._logs import progress_bar, quieter
from fuzzytorch._runs.forecast import mase_units
from fuzzytorch._text import counted
from fuzzytorch.backtest._folds import Fold
from fuzzytorch.backtest._plan import REGRESSORS, Plan
from fuzzytorch.backtest._result import Backtest
from fuzzytorch.backtest._season import with_season
from fuzzytorch.backtest._tables import curve_table, losses_by_time, significance_table, summary_table
from fuzzytorch.backtest._trials import Trial, baseline_trial, check_models, model_trial, warm_up
from fuzzytorch.evaluation import seed_keys

_SEARCH_COLUMNS = ["model", "fold", "seed", "settings", "n_rules", "validation_rmse", "chosen"]
_FAILURE_COLUMNS = ["model", "fold", "seed", "settings", "error"]


def _seeds_of(plan: Plan, name: str) -> list[int | None]:
    """The seeds to fit with. A baseline that draws nothing at random is fitted once, with None."""
    is_random = name in ("lstm", "tree", "forest", "mlp") or (name in plan.rivals and seed_keys(plan.rivals[name]))
    return [*plan.seeds] if name in plan.models or is_random else [None]


class _Record:
    """The rows of the result's tables, as they come in."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.notes = list(plan.notes)
        self.scores: list[dict[str, Any]] = []
        self.search: list[dict[str, Any]] = []
        self.failures: list[dict[str, Any]] = []
        self.forecasts: list[pd.DataFrame] = []
        self.losses: list[pd.DataFrame] = []

    def attempt(self, name: str, fold: Fold, seed: int | None) -> Trial | None:
        """Fit one model or baseline. Its warnings become notes, and a failure is recorded and gives None."""

        def record_failure(settings: str, error: Exception) -> None:
            reason = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            self.failures.append(dict(zip(_FAILURE_COLUMNS, (name, fold.number, seed, settings, reason), strict=True)))

        trial = None
        with warnings.catch_warnings(record=True) as caught:
            try:
                if name in self.plan.models:
                    trial = model_trial(self.plan, name, fold, seed or 0, record_failure)
                else:
                    trial = baseline_trial(self.plan, name, fold, seed or 0)
            except Exception as error:
                # The other fits may have taken hours, so no failure of this one may end the backtest.
                record_failure("", error)
        self.notes += [f"{name}: {one.message}" for one in caught if issubclass(one.category, UserWarning)]
        return trial

    def score(self, fold: Fold, trials: dict[tuple[str, int | None], Trial]) -> None:
        """Score the fold on the samples that every trial has forecast. After a gap, a longer window has fewer."""
        origins = (fold.scored(self.plan.panel, trial.forecasts.origins) for trial in trials.values())
        rows, counts = np.unique(np.concatenate([np.empty(0, int), *origins]), return_counts=True)
        shared = rows[counts == len(trials)]
        if len(shared) < len(rows):
            self.notes.append(
                f"Fold {fold.number} scores {len(shared):,} of {len(rows):,} samples. "
                "Some model skipped the others, because of gaps or too few earlier rows, or to save time."
                + (f" Or {self.plan.own.source} lacks them." if self.plan.own else "")
            )
        for (name, seed), trial in trials.items() if len(shared) else ():
            forecasts = trial.forecasts.at(shared)
            units = mase_units(forecasts.problem, self.plan.season)
            table = forecasts.table
            errors = forecasts.errors(units)
            figures = {key: errors[key] for key in ("rmse", "mae", "ndei", "smape", "mase", "bias", "wape")}
            figures["quantile_loss"] = forecasts.quantile_loss(levels_of(self.plan.baseline_settings))
            figures["coverage"] = forecasts.band_figures()["coverage"]
            labels: dict[str, Any] = {"model": name, "fold": fold.number, "seed": seed}
            self.scores.append(
                {
                    **labels,
                    **{key: np.nan if value is None else value for key, value in figures.items()},
                    "n_rules": trial.n_rules,
                    "fit_seconds": trial.fit_seconds,
                    "n_samples": len(shared),
                    "settings": trial.settings,
                }
            )
            self.losses.append(losses_by_time(forecasts, units).assign(model=name))
            self.search += [labels | row for row in trial.search]
            self.forecasts.append(table.assign(**labels)[[*labels, *table]].astype({"seed": "Int64"}))


def _heading(plan: Plan, scores: pd.DataFrame) -> str:
    steps = plan.whole.window.horizon
    n_samples = int(scores.groupby("fold")["n_samples"].first().sum())
    ahead = f"step {steps[0]}" if len(steps) == 1 else f"{len(steps)} steps from {steps[0]} to {steps[-1]}"
    kind = "sliding fold" if plan.sliding else "expanding fold"
    folds = counted(len(plan.folds), "cut-off" if plan.folds[0].is_cutoff else kind)
    seeds = f", {len(plan.seeds)} seeds" if len(plan.seeds) > 1 else ""
    return f'"{plan.panel.columns[0]}", {ahead}: {folds}{seeds}, {counted(n_samples, "test sample")}.'


def _closing_notes(plan: Plan, search: pd.DataFrame) -> list[str]:
    notes = []
    for name, rows in search.groupby("model", sort=False):
        alike = (rows.groupby(["fold", "seed"])["validation_rmse"].nunique() == 1).all()
        if alike and rows["settings"].nunique() > 1:
            notes.append(f"The grid's settings made no difference to {name}.")
    if plan.refit and {"ridge", "boosted_trees", "lstm", *REGRESSORS, *plan.rivals} & set(plan.baselines):
        name = next(name for name, entry in plan.models.items() if entry.settings.model.trains_on_validation)
        notes.append(f"{name} also learns from the validation rows, so the fitted baselines do too.")
    if any(entry.updates for entry in plan.models.values()):
        notes.append("A model with +update has learnt all rows up to each origin. The others stay as they were fitted.")
    if plan.whole.error_unit != 1:
        notes.append(f"RMSE and MAE are divided by {plan.whole.error_unit:.4g}.")
    return notes


def run_folds(plan: Plan, progress: bool, title: str = "Comparing") -> Backtest:
    plan = with_season(plan)
    check_models(plan)
    warm_up()
    record = _Record(plan)
    jobs = [(name, seed) for name in [*plan.models, *plan.baselines] for seed in _seeds_of(plan, name)]
    bar = progress_bar(title, len(plan.folds) * len(jobs), "fit", disable=not progress, smoothing=0)
    # What a single fit logs would be said again for every fold, and would break up the bar.
    with quieter(logging.WARNING), bar:
        for fold in plan.folds:
            trials = {}
            for name, seed in jobs:
                bar.set_postfix_str(f"fold {fold.number}, {name}", refresh=sys.stderr.isatty())
                trial = record.attempt(name, fold, seed)
                if trial:
                    trials[name, seed] = trial
                bar.update()
            record.score(fold, trials)
    if not record.scores:
        reason = record.failures[0]["error"] if record.failures else record.notes[-1]
        raise InputError(f"Nothing could be scored. {reason}")

    scores = pd.DataFrame(record.scores).astype({"seed": "Int64", "n_rules": float})
    forecasts = pd.concat(record.forecasts, ignore_index=True)
    search = pd.DataFrame(record.search, columns=_SEARCH_COLUMNS)
    fits = {name: scores["fold"].nunique() * len(_seeds_of(plan, name)) for name, _ in jobs}
    leading = "mase" if plan.panel.n_series > 1 and scores["mase"].notna().all() else "rmse"
    return Backtest(
        summary=summary_table(scores, fits, plan.baselines, leading),
        scores=scores,
        tests=significance_table(pd.concat(record.losses), leading, scores, fits, plan.whole.window.horizon),
        forecasts=forecasts,
        folds=pd.DataFrame([fold.times(plan.panel) for fold in plan.folds]),
        search=search,
        curve=curve_table(search),
        failures=pd.DataFrame(record.failures, columns=_FAILURE_COLUMNS).astype({"seed": "Int64"}),
        heading=_heading(plan, scores),
        notes=list(dict.fromkeys(record.notes + _closing_notes(plan, search))),
        source=plan.baseline_settings.data.path,
    )
