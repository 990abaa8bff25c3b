"""A model that scores samples, learns them, and fits its band to those scores."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._forecasting.predictors import (
    Memory,
    Predictor,
    levels_of,
)
from fuzzytorch._forecasting.updates._learners import learner_for
from fuzzytorch._inputs.samples import Windows, some_of
from fuzzytorch._inputs.settings import RunSettings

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
    windows = windows.of_baseline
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
        self._whole = predictor
        self._baseline: Any = replace(predictor.baseline, net=copy.deepcopy(predictor.net))
        self.sums = dict(memory.sums)
        self.recent = dict(memory.recent)
        self._learner = learner_for(settings, predictor.baseline)
        self._levels = levels_of(settings)

    @property
    def predictor(self) -> Predictor:
        """The model as it now stands. Any effects are as they were."""
        return self._whole.changed(self._baseline, self._whole.effects)

    @torch.no_grad()
    def take_in(self, windows: Windows, origins: np.ndarray) -> np.ndarray:
        """Learn :func:`complete_origins`. Returns each one's mean absolute error from before it was learnt."""
        windows = windows.of_baseline
        origins = origins[windows.panel.places[origins] >= self._baseline.least_history - 1]
        if not len(origins):
            return np.zeros(0)
        ranks = pd.factorize(windows.panel.stamps[origins])[0]
        turns = ranks * _MOST_TURNS // (ranks[-1] + 1)
        sizes = []
        for some in np.split(origins, np.flatnonzero(np.diff(turns)) + 1):
            scores = self._baseline.band_evidence(windows, some)
            sizes.append(scores["sizes"].numpy())
            kept = some_of(np.arange(len(some)), _RECENT)
            for key, values in scores.items():
                self.recent[key] = torch.cat([self.recent.get(key, values[:0]), values[kept]])[-_RECENT:].clone()
            self._baseline = self._learner.learn(self._baseline, self.sums, windows, some)
        self._recalibrate()
        return np.concatenate(sizes)

    def _recalibrate(self) -> None:
        n_needed = min(max(_LEAST_RECENT, _RECENT_PER_STEP * self._baseline.window.horizon[-1]), _RECENT)
        if len(self.recent["errors"]) >= n_needed:
            self._baseline = self._baseline.recalibrated(self.recent, self.sums, self._levels)
