"""One run: from a checked problem to a fitted, scored and saved model."""

import time
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._errors import check_count, check_flag
from fuzzytorch._limits import Limits
from fuzzytorch._presets import Config
from fuzzytorch.data._problem import Problem
from fuzzytorch.evaluation import forecast_metrics
from fuzzytorch.evaluation._baselines import BASELINES
from fuzzytorch.export._fitted import Fitted, recent_rows
from fuzzytorch.export._run_folder import RunFolder
from fuzzytorch.nets._net import Net


@torch.no_grad()
def _shares(net: Net, problem: Problem) -> list[list[float]]:
    x = torch.from_numpy(problem.samples("training")[0])
    sums = [[weights.sum(0) for weights in net.rule_weights(chunk)] for chunk in x.split(8192)]
    return [(torch.stack(base).sum(0) / len(x)).tolist() for base in zip(*sums, strict=True)]


def _predictions(problem: Problem, forecasts: np.ndarray) -> pd.DataFrame:
    ticks = problem.window.target_ticks(problem.origins["test"]).ravel()
    return pd.DataFrame(
        {
            "row": problem.series.rows[ticks],
            "time": problem.series.stamps[ticks],
            "step": np.tile(problem.window.horizon, len(forecasts)),
            "actual": problem.series.values[ticks, 0],
            "forecast": forecasts.ravel(),
        }
    )


def _scored(
    fitted: Fitted, problem: Problem, fit_seconds: float, findings: dict[str, Any]
) -> tuple[Fitted, pd.DataFrame]:
    def errors(part: str, forecasts: np.ndarray) -> dict[str, Any]:
        return forecast_metrics(problem.actual(part) / problem.error_unit, forecasts / problem.error_unit)

    held_out, forecasts = problem.origins["validation"], fitted.forecasts(problem.filled, problem.origins["test"])
    metrics = {
        "model": fitted.config["model"]["name"],
        "n_rules": fitted.net.n_rules,
        "n_rows": problem.series.n_rows,
        "n_samples": {part: len(origins) for part, origins in problem.origins.items()},
        "fit_seconds": fit_seconds,
        "training": findings,
        "error_unit": problem.error_unit,
        "validation": errors("validation", fitted.forecasts(problem.filled, held_out)) if len(held_out) else None,
        "test": errors("test", forecasts),
        "baselines": {name: errors("test", baseline(problem)) for name, baseline in BASELINES.items()},
        "notes": list(problem.series.notes),
    }
    return replace(fitted, metrics=metrics), _predictions(problem, forecasts)


def fit(config: Config, problem: Problem, folder: RunFolder | None) -> tuple[Fitted, pd.DataFrame]:
    """The fitted model and its forecasts of the test rows."""
    seed = check_count("seed", config["seed"], least=0) % 2**63
    reset_state = check_flag("model.reset_state", config["model"].get("reset_state", False))
    recent = recent_rows(problem.series, problem.window, config["data"]["max_gap"])
    from fuzzytorch import _training

    with torch.random.fork_rng(), _training.quiet_lightning():
        torch.manual_seed(seed)
        model = _training.build_model(config["model"], problem, Limits(config["limits"]))
        config = config | {"model": config["model"] | model.resolved_settings()}
        if config["trainer"]["max_epochs"] is None:
            config["trainer"] = config["trainer"] | {"max_epochs": model.max_epochs}
        trainer = _training.build_trainer(
            config["trainer"], folder.working if folder else None, seed, config["progress"]
        )
        if folder:
            folder.start(config, problem.fingerprint())
        start = time.perf_counter()
        _training.train(model, trainer, problem, reset_state, folder.checkpoint if folder else None)
        fit_seconds = time.perf_counter() - start

    findings = model.findings()
    if findings.get("diverged"):
        warnings.warn(
            "Training stopped because its error was no longer finite. The best earlier weights were kept. "
            "Steps that are too long cause this; try a lower model.lr.",
            stacklevel=2,
        )
    fitted = Fitted(config, model.net, problem.window, problem.scaling, recent, _shares(model.net, problem), {})
    fitted = replace(fitted, state=fitted.state_before_last(problem.series))
    fitted, predictions = _scored(fitted, problem, fit_seconds, findings)
    if folder:
        from fuzzytorch._review import write_review

        folder.write(fitted, predictions)
        write_review(folder.working / "tensorboard", fitted, problem, predictions)
        folder.finish()
    return fitted, predictions
