"""A fitted model as one module, from the raw window to the forecast in the user's units."""

import copy
import math

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from fuzzytorch._forecasting.predictors import Fitted, LagPredictor, bounds_of
from fuzzytorch.nets import RecurrentNet


class Exported(nn.Module):
    """A copy of the net whose forecasts are held within the bounds.

    Attributes:
        n_state, n_resized: The widths of the further inputs; 0 for one that it does not take.
    """

    n_state = n_resized = 0

    def __init__(self, fitted: Fitted) -> None:
        super().__init__()
        self.net = copy.deepcopy(fitted.predictor.net).requires_grad_(False)
        # One graph serves every series, so the limit of zero holds only if it does for all.
        low, high = bounds_of(fitted.settings, np.array([fitted.endings.was_negative.any()]))
        self.bounds = [None if math.isinf(one) else one for one in (low.item(), high)]
        self.eval()

    def held(self, forecast: Tensor) -> Tensor:
        return forecast if self.bounds == [None, None] else forecast.clamp(*self.bounds)


class RawInUnits(Exported):
    """A net on raw windows, which works in the user's units already."""

    def forward(self, window: Tensor) -> tuple[Tensor, ...]:
        return (self.held(self.net(window)),)


class InUnits(Exported):
    """A net on lags, with the changes and the scaling before it, and their inverses after it.

    Shape:
        window ``[batch, inputs]``; returns the forecast ``[batch, steps]``. A recurrent net takes and returns a
        state ``[batch, n_state]`` too: each row is then one time step of a series of its own. If series have scales of
        their own, it takes each row's ``shift`` and ``stretch``, ``[batch, columns]``.
    """

    references: Tensor
    is_change: Tensor
    input_columns: Tensor
    means: Tensor
    scales: Tensor

    def __init__(self, fitted: Fitted, predictor: LagPredictor) -> None:
        super().__init__(fitted)
        window = predictor.window
        n_columns = len(fitted.columns)
        self.adds_latest = window.form == "changes"
        self.n_resized = n_columns * fitted.resizes
        self.register_buffer("references", torch.tensor(window.references))
        self.register_buffer("is_change", self.references != torch.arange(len(self.references)))
        # Calendar inputs get the column after the last, which leaves them as they are.
        self.register_buffer("input_columns", torch.tensor(window.input_columns).clamp_max(n_columns))
        # A buffer called "mean" would clash in the graph with the result of the operator of that name.
        self.register_buffer("means", torch.tensor(predictor.scaling.mean))
        self.register_buffer("scales", torch.tensor(predictor.scaling.scale))
        if isinstance(self.net, RecurrentNet):
            self.n_state = self.net(self.means[None, :-1])[1].shape[-1]

    def forward(
        self, window: Tensor, state: Tensor | None = None, shift: Tensor | None = None, stretch: Tensor | None = None
    ) -> tuple[Tensor, ...]:
        if shift is None or stretch is None:
            forecast, *states = self._in_typical_units(window, state)
            return self.held(forecast), *states
        shifts = pad(shift, (0, 1)).index_select(1, self.input_columns)
        stretches = pad(stretch, (0, 1), value=1.0).index_select(1, self.input_columns)
        forecast, *states = self._in_typical_units((window - shifts) / stretches, state)
        return self.held(shift[:, :1] + stretch[:, :1] * forecast), *states

    def _in_typical_units(self, window: Tensor, state: Tensor | None) -> tuple[Tensor, ...]:
        x = torch.where(self.is_change, window.index_select(1, self.references) - window, window)
        x = (x - self.means[:-1]) / self.scales[:-1]
        if state is None:
            return (self._restore(self.net(x), window),)
        y, state = self.net(x[:, None], state)
        return self._restore(y[:, 0], window), state

    def _restore(self, y: Tensor, window: Tensor) -> Tensor:
        y = y * self.scales[-1] + self.means[-1]
        return y + window[:, :1] if self.adds_latest else y
