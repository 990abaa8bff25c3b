"""A baseline and its effects as one module, for export."""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._portable import Portable
from fuzzytorch._forecasting.predictors._table_effects import TableEffects
from fuzzytorch._inputs.samples import Reading, Window, timed
from fuzzytorch.layers import Effects
from fuzzytorch.written import Vocabulary, reading_name


class _WithEffects(nn.Module):
    """Its window is the baseline's, followed by each reading at each of the target's lags and then at each step."""

    def __init__(self, baseline: nn.Module, window: Window, effects: TableEffects) -> None:
        super().__init__()
        self.baseline = baseline
        self.effects = Effects(effects.layer.in_features, effects.effects, dtype=torch.float64)
        self.n_lags = len(window.lags)
        self.n_inputs = len(window.inputs)
        self.n_offsets = self.n_lags + len(window.horizon)

    def forward(self, window: Tensor, **further: Tensor) -> tuple[Tensor, ...]:
        x = window[:, self.n_inputs :].unflatten(1, (-1, self.n_offsets)).transpose(1, 2)
        history = self.effects.removed(x[:, : self.n_lags], window[:, : self.n_lags])
        baseline, *states = self.baseline(torch.cat([history, window[:, self.n_lags : self.n_inputs]], 1), **further)
        return self.effects(x[:, self.n_lags :], baseline), *states


def _offsets(window: Window) -> list[int]:
    return [*(-lag for lag in window.lags), *window.horizon]


def _name(reading: Reading, offset: int, words: Vocabulary) -> str:
    return timed(reading_name(replace(reading, lag=0), words), offset - reading.lag)


def portable_with_effects(baseline: Portable, window: Window, effects: TableEffects, endings: Endings) -> Portable:
    """``baseline`` is the portable form of a predictor with this ``window``, whose first inputs are the target's."""
    words = Vocabulary(endings.panel)
    # Effects without conditions read nothing, and the layer still takes one input.
    readings = effects.readings or [Reading("id")]
    names = [_name(reading, offset, words) for reading in readings for offset in _offsets(window)]
    inputs = effects.inputs(endings.panel)
    drawn = np.random.default_rng(0).integers(len(inputs), size=(len(baseline.trial_windows), len(_offsets(window))))
    return replace(
        baseline,
        module=_WithEffects(baseline.module, window, effects),
        input_names=[*baseline.input_names, *names],
        trial_windows=torch.cat([baseline.trial_windows, inputs[drawn].transpose(1, 2).flatten(1)], 1),
    )
