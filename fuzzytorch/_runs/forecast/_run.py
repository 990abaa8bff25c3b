"""One run: from a checked problem to a fitted, scored and saved model."""

import time
from dataclasses import replace

import torch

from fuzzytorch._errors import memory_checked
from fuzzytorch._forecasting.predictors import Fitted, profile_of
from fuzzytorch._forecasting.totals import dependence_to_store
from fuzzytorch._forecasting.updates import first_memory
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.methods import Trained, method_for
from fuzzytorch._learning.structure import forked_random_state
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch._runs.forecast._forecasts import Forecasts
from fuzzytorch._runs.forecast._free_run_score import free_run_errors
from fuzzytorch._runs.forecast._scoring import baseline_errors, scored


def _fit(settings: RunSettings, problem: Problem, folder: RunFolder | None) -> tuple[Trained, Fitted, Forecasts]:
    """The model that was scored, the final one, and the test forecasts. The two models differ after a refit."""
    method = method_for(settings, problem)
    start = time.perf_counter()
    with forked_random_state():
        torch.manual_seed(settings.seed)
        trained = method.fit(folder)
        metrics, test = scored(trained, time.perf_counter() - start)
        predictor = method.refit(trained) if settings.refit else trained.predictor
    if settings.model.has_plain_rules:
        # The refit may have kept another number of rules.
        metrics["n_rules"] = predictor.net.n_rules
    if predictor.effects is not None:
        metrics["n_effects"] = len(predictor.effects)
    learnt = trained.problem.trained_through("test") if settings.refit else trained.problem
    memory = first_memory(trained.settings, predictor, learnt)
    endings = predictor.endings(problem.panel, settings.data.max_gap)
    return trained, Fitted(trained.settings, predictor, endings, metrics, memory), test


@memory_checked()
def fit(settings: RunSettings, problem: Problem) -> tuple[Fitted, Forecasts]:
    """Fit and score the model alone, as a backtest needs it. Returns the model and its forecasts of the test rows."""
    return _fit(settings, problem, None)[1:]


@memory_checked()
def run(settings: RunSettings, problem: Problem, folder: RunFolder | None) -> tuple[Fitted, Forecasts]:
    """As :func:`fit`, and also score the baselines, measure the rules for their wording, and write the ``folder``."""
    trained, fitted, test = _fit(settings, problem, folder)
    fitted = replace(fitted, metrics=fitted.metrics | {"baselines": baseline_errors(trained, problem, test)})
    if settings.free_run:
        fitted = replace(fitted, metrics=fitted.metrics | {"free_run": free_run_errors(trained)})
    if settings.model.has_plain_rules and not fitted.has_effects:
        learnt_from = problem.panel.is_past if settings.refit else problem.before_test
        profile = profile_of(fitted.predictor, problem.panel, learnt_from, settings.data.max_gap)
        fitted = replace(fitted, profile=profile)
    if len(test.origins) and not fitted.predictor.baseline.endings_suffice:
        ids = settings.data.id_columns
        dependence = dependence_to_store(test.problem.panel, ids, test.origins, test.actual, test.columns)
        fitted = replace(fitted, dependence=dependence)
    if folder and folder.owner:
        # TensorBoard is slow to import, and only a run with a folder needs it.
        from fuzzytorch._runs.forecast._results import write_results

        write_results(folder, fitted, trained, test)
    return fitted, test
