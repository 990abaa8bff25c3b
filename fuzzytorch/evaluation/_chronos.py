"""Chronos-2, a pretrained transformer, as a baseline. It learns nothing from the table."""

import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from fuzzytorch._errors import InputError, optional
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._inputs.series import Panel

CHRONOS = "chronos2"
_ON_THE_HUB = "amazon/chronos-2"
_FOLDER_VARIABLE = "FUZZYTORCH_CHRONOS"
# Its time grows with the rows that it reads.
_READ_ROWS = 2048
_ORIGINS_AT_ONCE = 64


@cache
def _loaded(source: str) -> Any:
    kind = optional("chronos", "chronos", CHRONOS).Chronos2Pipeline
    if source != _ON_THE_HUB and not os.path.isfile(os.path.join(source, "config.json")):
        raise InputError(f"{_FOLDER_VARIABLE} names {source}, which is not a folder with a config.json.")
    try:
        return kind.from_pretrained(source)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Chronos-2 cannot be loaded from {source}: {str(error).splitlines()[0]}\n"
            f"Without the Hugging Face hub, set {_FOLDER_VARIABLE} to a folder that holds a copy of {_ON_THE_HUB}."
        ) from error


def chronos_model() -> Any:
    """The model, loaded once, from the folder that the environment names or else from the Hugging Face hub."""
    return _loaded(os.path.expanduser(os.environ.get(_FOLDER_VARIABLE) or _ON_THE_HUB))


def chronos_task(past: np.ndarray, ahead: np.ndarray) -> dict[str, Any]:
    """From the ``past [rows, columns]``, target first, and the values ``ahead [steps, n]`` of its last n columns."""
    recent = past[-_READ_ROWS:].T.astype(np.float32)
    first_known = len(recent) - ahead.shape[1]
    return {
        "target": recent[0],
        "past_covariates": {str(place): values for place, values in enumerate(recent) if place},
        "future_covariates": {str(first_known + place): one for place, one in enumerate(ahead.T.astype(np.float32))},
    }


def chronos_quantiles(tasks: list[dict[str, Any]], horizon: int, levels: Sequence[float]) -> np.ndarray:
    """``[tasks, horizon, levels]``, for the results of :func:`chronos_task`."""
    quantiles = chronos_model().predict_quantiles(tasks, prediction_length=horizon, quantile_levels=list(levels))[0]
    return np.array([one[0].double().numpy() for one in quantiles])


def _task_at(panel: Panel, origin: int, horizon: int) -> dict[str, Any]:
    series = panel.members[origin]
    ahead = np.full((horizon, panel.n_known), np.nan)
    given = panel.values[origin + 1 : min(origin + 1 + horizon, panel.offsets[series + 1]), 1 + panel.n_features :]
    ahead[: len(given)] = given
    return chronos_task(panel.values[panel.starts[series] : origin + 1], ahead)


def chronos(problem: Problem) -> np.ndarray:
    """Its median from each test origin, given the series so far and its other columns, the known ones also ahead."""
    origins = problem.origins["test"]
    steps = np.array(problem.window.horizon)
    horizon = int(steps[-1])
    forecasts = []
    for start in range(0, len(origins), _ORIGINS_AT_ONCE):
        tasks = [_task_at(problem.panel, origin, horizon) for origin in origins[start : start + _ORIGINS_AT_ONCE]]
        forecasts.append(chronos_quantiles(tasks, horizon, [0.5])[:, steps - 1, 0])
    return np.concatenate(forecasts)
