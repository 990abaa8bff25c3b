"""A model that scores samples, learns them, and fits its band to those scores."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors import (
    LagPredictor,
    Levels,
    Memory,
    WindowPredictor,
    forecasts_and_spreads,
    levels_of,
)
from fuzzytorch._forecasting.updates._learners import learner_for
from fuzzytorch._inputs.samples import LEAST_HISTORY, Windows, some_of
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.evaluation import volatility

# The band is fitted to this many of the latest errors.
_RECENT = 500
# Until there are this many, it stays as it was.
_LEAST_RECENT = 100
# Errors of several steps ahead overlap, so a band needs this many for each step.
_RECENT_PER_STEP = 5
# Many rows at once are scored and learnt in at most this many turns.
_MOST_TURNS = 32


def complete_origins(windows: Windows, next_origins: pd.Index) -> np.ndarray:
    """The origins that can be learnt now, in time order.

    They lie at or after their series' next origin, all their steps have passed, and at least one step has a target.
    """
    panel = windows.panel
    horizon = windows.window.horizon
    passed = panel.places + horizon[-1] < panel.lengths[panel.members]
    origins = np.flatnonzero(windows.has_inputs & passed & (panel.stamps >= next_origins[panel.members]))
    scored = [~np.isnan(windows.actual(origins[chunk])).all(1) for chunk in windows.chunks(origins)]
    origins = origins[np.concatenate([np.zeros(0, dtype=bool), *scored])]
    return origins[panel.stamps[origins].argsort(kind="stable")]


class Stream:
    """A model that is being updated. It works on copies, so a failure leaves the original model whole."""

    def __init__(self, settings: RunSettings, predictor: Any, memory: Memory) -> None:
        self.predictor: Any = replace(predictor, net=copy.deepcopy(predictor.net))
        self.sums = dict(memory.sums)
        self.recent = dict(memory.recent)
        self._learner = learner_for(settings, predictor)
        self._levels = levels_of(settings)

    @torch.no_grad()
    def take_in(self, windows: Windows, origins: np.ndarray) -> np.ndarray:
        """Learn :func:`complete_origins`. Returns each one's mean absolute error from before it was learnt."""
        if isinstance(self.predictor, WindowPredictor):
            origins = origins[windows.panel.places[origins] >= LEAST_HISTORY - 1]
        if not len(origins):
            return np.zeros(0)
        ranks = pd.factorize(windows.panel.stamps[origins])[0]
        turns = ranks * _MOST_TURNS // (ranks[-1] + 1)
        sizes = []
        for some in np.split(origins, np.flatnonzero(np.diff(turns)) + 1):
            scores = self._scores(windows, some)
            sizes.append(scores["sizes"].numpy())
            kept = some_of(np.arange(len(some)), _RECENT)
            for key, values in scores.items():
                self.recent[key] = torch.cat([self.recent.get(key, values[:0]), values[kept]])[-_RECENT:].clone()
            self.predictor = self._learner.learn(self.predictor, self.sums, windows, some)
        self._recalibrate()
        return np.concatenate(sizes)

    def _scores(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        """What ``Memory.recent`` keeps of these origins. ``sizes`` are their mean absolute errors."""
        actual = torch.from_numpy(windows.actual(origins))
        predictor = self.predictor
        if isinstance(predictor, LagPredictor):
            errors = actual - torch.from_numpy(predictor.forecasts(windows, origins, Levels())["forecast"])
            stretch = torch.from_numpy(windows.stretch(origins))
            recent = torch.from_numpy(volatility(windows, origins))
            return {"sizes": errors.abs().nanmean(1), "errors": errors / stretch, "volatility": recent}
        forecast, below, above = forecasts_and_spreads(predictor.net, windows, origins)
        errors = actual - forecast
        return {"sizes": errors.abs().nanmean(1), "errors": errors, "below": below, "above": above}

    def _recalibrate(self) -> None:
        recent = self.recent
        predictor = self.predictor
        if len(recent["errors"]) < min(max(_LEAST_RECENT, _RECENT_PER_STEP * predictor.window.horizon[-1]), _RECENT):
            return
        if isinstance(predictor, LagPredictor):
            self.predictor = predictor.calibrated(recent["errors"].numpy(), recent["volatility"].numpy(), self._levels)
            return
        # Calibration moves part of the way from where the band stands, so each starts from the fit's.
        band = predictor.net.band
        band.multiples.copy_(self.sums.setdefault("fitted_band", band.multiples.clone()))
        predictor.net.calibrate(recent["errors"], recent["below"], recent["above"])
