"""A model's scores on the test rows, beside those of simple baselines."""

import math
import warnings
from typing import Any

import numpy as np
import pandas as pd
import torch
from sklearn.dummy import DummyClassifier, DummyRegressor
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression, RidgeCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from fuzzytorch._runs.regression._model import TableModel
from fuzzytorch._runs.regression._problem import TableProblem
from fuzzytorch._text import counted, figure
from fuzzytorch.functional import SCORES

_TITLES = {"rmse": "RMSE", "mae": "MAE", "r2": "R²", "accuracy": "accuracy", "log_loss": "log loss"}
_LEAST_PROBABILITY = 1e-6


def _scores(problem: TableProblem, outputs: np.ndarray) -> dict[str, float | None]:
    y = problem.y[problem.is_test]
    if problem.classes:
        given = outputs[np.arange(len(y)), y].clip(_LEAST_PROBABILITY)
        return {"accuracy": float((outputs.argmax(1) == y).mean()), "log_loss": float(-np.log(given).mean())}
    found = {name: SCORES[name](torch.tensor(y), torch.tensor(outputs[:, 0])).item() for name in ("rmse", "mae", "r2")}
    return {name: value if math.isfinite(value) else None for name, value in found.items()}


def _baseline_models(of_classes: bool, seed: int) -> dict[str, Any]:
    linear = make_pipeline(StandardScaler(), LogisticRegression(max_iter=500) if of_classes else RidgeCV())
    trees = HistGradientBoostingClassifier if of_classes else HistGradientBoostingRegressor
    constant = {"commonest_class": DummyClassifier()} if of_classes else {"mean": DummyRegressor()}
    return constant | {"linear": linear, "boosted_trees": trees(early_stopping=False, random_state=seed % 2**32)}


def metrics(model: TableModel, problem: TableProblem, fit_seconds: float) -> dict[str, Any]:
    """Fit the baselines, score them and the model on the test rows, and return what metrics.json holds."""
    x = model.features(problem.columns)
    test = problem.is_test
    baselines = {}
    for name, baseline in _baseline_models(bool(problem.classes), model.settings.seed).items():
        with warnings.catch_warnings(action="ignore"):
            baseline.fit(x.numpy()[~test], problem.y[~test])
        if problem.classes:
            outputs = np.zeros((test.sum(), len(problem.classes)))
            outputs[:, baseline.classes_] = baseline.predict_proba(x.numpy()[test])
        else:
            outputs = baseline.predict(x.numpy()[test])[:, None]
        baselines[name] = _scores(problem, outputs)
    if problem.written:
        baselines["rules_as_written"] = _scores(problem, problem.written(x[test]).detach().numpy())
    return {
        "task": model.settings.task,
        "model": "written" if problem.written else "auto",
        "n_rules": len(model.conditions),
        "n_rows": len(x),
        "n_test_rows": int(test.sum()),
        "fit_seconds": fit_seconds,
        "test": _scores(problem, model.rules.outputs(x[test]).numpy()),
        "baselines": baselines,
    }


def score_table(results: dict[str, Any]) -> pd.DataFrame:
    baselines = {name.replace("_", " "): scores for name, scores in results["baselines"].items()}
    rows = {"these rules": results["test"]} | baselines
    cells = {name: {_TITLES[key]: figure(value) for key, value in scores.items()} for name, scores in rows.items()}
    return pd.DataFrame.from_dict(cells, orient="index")


def headline(results: dict[str, Any], target: str) -> str:
    test = results["test"]
    result = (
        f"right in {test['accuracy']:.1%} of them" if "accuracy" in test else f"off by {figure(test['mae'])} on average"
    )
    return (
        f'With {counted(results["n_rules"], "rule")}, the prediction of "{target}" for '
        f"{counted(results['n_test_rows'], 'row')} kept out of training is {result}."
    )
