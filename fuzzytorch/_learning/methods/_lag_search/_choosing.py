"""From the search's result to the problem and the rules to fit."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._learning.methods._lag_search._searching import FoldSearch, Trial, beats_persistence, folds_of
from fuzzytorch._learning.structure import Folds
from fuzzytorch._logs import progress_bar
from fuzzytorch.evaluation import volatility


@dataclass(frozen=True)
class Choice:
    """What the search chose, and how that did on the folds.

    Attributes:
        problem: The problem with the chosen inputs, in which the validation rows train too.
        options: The arguments of ``GivenRulesModel``.
        origins: The origins that the folds forecast from.
        errors: The targets minus those forecasts, ``[origins, steps]``, in the units of the typical series.
        volatility: How much the series had moved just before each origin.
        findings: The choice as plain values, for metrics.json.
        tried_every_step: Whether the folds covered the whole horizon. If not, the later steps' errors are estimates.
    """

    problem: Problem
    options: dict[str, Any]
    origins: np.ndarray
    errors: np.ndarray
    volatility: np.ndarray
    findings: dict[str, Any]
    tried_every_step: bool = True

    def options_for(self, other: Problem) -> dict[str, Any]:
        """The same rules in the scale of a problem with other training rows."""
        if other is self.problem:
            return self.options
        old = self.problem.scaling
        new = other.scaling
        options = dict(self.options)
        if "constant" in options:
            options["constant"] = float(new.targets(np.zeros(1))[0])
        tested = options.get("tested_inputs")
        if tested:
            centers = old.mean[tested] + old.scale[tested] * options["centers"]
            options["centers"] = ((centers - new.mean[tested]) / new.scale[tested]).tolist()
            options["widths"] = (old.scale[tested] / new.scale[tested] * options["widths"]).tolist()
        return options


def _rule_choice(whole: Problem, searched: Problem, folds: Folds, trial: Trial) -> Choice:
    """The ``trial``'s rules for the ``whole`` problem. The ``searched`` one may have a shorter horizon."""
    penalties = {"l2": trial.l2, "shrinkage": trial.shrinkage}
    options: dict[str, Any] = dict(penalties)
    if trial.rules is not None:
        sets: Any = trial.rules.sets
        options |= {
            "tested_inputs": trial.rules.tested_inputs,
            "centers": sets.centers.tolist(),
            "widths": sets.widths.tolist(),
        }
    sums = trial.sums
    if folds.horizon != searched.window.horizon:
        folds = folds_of(searched, every_step=True)
        sums = folds.sums(sums.weights, list(range(folds.x.shape[1])))
    errors = -torch.cat(sums.errors(trial.l2, trial.shrinkage)).numpy() * searched.scaling.scale[-1]
    # A step that the folds did not reach gets the last one's errors, grown as a random walk's would.
    steps = np.array(whole.window.horizon)
    tried = np.array(folds.horizon)
    nearest = np.minimum(np.arange(len(steps)), len(tried) - 1)
    errors = errors[:, nearest] * np.sqrt(steps / tried[nearest])
    origins = searched.origins["training"][torch.cat(folds.blocks).numpy()]
    errors = errors[origins.argsort()]
    origins = np.sort(origins)
    findings = {"persistence": False, **penalties, "fold_rmse_over_persistence": math.exp(trial.score.mean / 2)}
    choice = Choice(
        searched, options, origins, errors, volatility(searched.windows, origins), findings, len(tried) == len(steps)
    )
    return replace(choice, problem=whole, options=choice.options_for(whole))


def _persistence(problem: Problem) -> Choice:
    """One rule that concludes no change, with its errors on the later half of the rows."""
    origins = problem.origins["training"][len(problem.origins["training"]) // 2 :]
    options = {"constant": float(problem.scaling.targets(np.zeros(1))[0])}
    errors = problem.windows.as_targets(problem.actual(origins), origins)
    return Choice(problem, options, origins, errors, volatility(problem.windows, origins), {"persistence": True})


@torch.no_grad()
def choose(problem: Problem, budget: int, n_rules: int | None, progress: bool) -> Choice:
    """Search with at most ``budget`` trials. Unless ``n_rules`` is given, persistence is chosen if none beats it."""
    merged = problem.trained_through("validation")
    with progress_bar("Choosing", budget, "trial", disable=not progress) as bar:
        search = FoldSearch(problem, budget, bar)
        # Half of the budget is kept for the rules.
        search.trials_left -= budget // 2
        inputs, form = search.choose_inputs()
        search.trials_left = max(search.trials_left, 0) + budget // 2
        found = search.problem_and_folds(inputs, form)
        trial = search.choose_rules(*found, n_rules) if found else None
        bar.total = bar.n

    if found and trial and (n_rules or beats_persistence(trial)):
        choice = _rule_choice(merged.changed(form=form, **inputs.settings()), *found, trial)
    elif n_rules:
        raise InputError(f"{problem.panel.source} has too few rows to choose the settings of {n_rules} rules on.")
    else:
        choice = _persistence(merged.changed(form="changes", lags=1, feature_lags=1, calendar=[]))
    window = choice.problem.window
    findings = {
        "lags": list(window.lags),
        "feature_lags": list(window.feature_lags),
        "calendar": choice.problem.settings.calendar,
        "form": window.form,
        "trials": budget - max(search.trials_left, 0),
    }
    return replace(choice, findings=findings | choice.findings)
