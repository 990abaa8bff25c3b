"""A predictor's point forecast as one module, from a window in the user's units. It is what gets exported."""

import copy
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._inputs.samples import Scaling, Window, some_of
from fuzzytorch.nets import Net, RecurrentNet

_TRIAL_ROWS = 64


@dataclass(frozen=True)
class Portable:
    """A module, and what is needed to call it and to check a translation of it.

    Attributes:
        module: Takes ``window``, and ``state``, ``shift`` and ``stretch`` if they have a width. It returns a tuple of
            the forecast and any next state.
        trial_windows: Inputs like those that it will meet.
        scale: The size of an ordinary change in the forecast.
        n_state, n_resized: The widths of ``state``, and of ``shift`` and ``stretch``; 0 if it does not take them.
    """

    module: nn.Module
    input_names: list[str]
    trial_windows: Tensor
    scale: float
    n_state: int = 0
    n_resized: int = 0


class _RawInUnits(nn.Module):
    """A net on raw windows, which works in the user's units already."""

    def __init__(self, net: nn.Module) -> None:
        super().__init__()
        self.net = copy.deepcopy(net)

    def forward(self, window: Tensor) -> tuple[Tensor, ...]:
        return (self.net(window),)


def trial_origins(endings: Endings) -> np.ndarray:
    """Origins from all over the last rows of the data, where the earliest have mostly NaN before them."""
    return np.resize(some_of(np.flatnonzero(endings.panel.is_past), _TRIAL_ROWS), _TRIAL_ROWS)


def portable_on_raw_windows(net: nn.Module, window: Window, endings: Endings) -> Portable:
    trial_windows = torch.from_numpy(endings.windows(window).inputs(trial_origins(endings)))
    scale = float(np.nanstd(endings.panel.values[:, 0])) + 1e-9
    return Portable(_RawInUnits(net), window.input_names(endings.panel.columns), trial_windows, scale)


class _LagsInUnits(nn.Module):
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

    def __init__(self, net: Net, window: Window, scaling: Scaling, n_columns: int) -> None:
        super().__init__()
        self.net = copy.deepcopy(net)
        self.adds_latest = window.form == "changes"
        self.register_buffer("references", torch.tensor(window.references))
        self.register_buffer("is_change", self.references != torch.arange(len(self.references)))
        # Calendar inputs get the column after the last, which leaves them as they are.
        self.register_buffer("input_columns", torch.tensor(window.input_columns).clamp_max(n_columns))
        # A buffer called "mean" would clash in the graph with the result of the operator of that name.
        self.register_buffer("means", torch.tensor(scaling.mean))
        self.register_buffer("scales", torch.tensor(scaling.scale))

    def forward(
        self, window: Tensor, state: Tensor | None = None, shift: Tensor | None = None, stretch: Tensor | None = None
    ) -> tuple[Tensor, ...]:
        if shift is None or stretch is None:
            return self._in_typical_units(window, state)
        shifts = pad(shift, (0, 1)).index_select(1, self.input_columns)
        stretches = pad(stretch, (0, 1), value=1.0).index_select(1, self.input_columns)
        forecast, *states = self._in_typical_units((window - shifts) / stretches, state)
        return shift[:, :1] + stretch[:, :1] * forecast, *states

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


def _trial_windows(window: Window, scaling: Scaling) -> Tensor:
    """Raw windows whose inputs are spread like the training rows', and a quarter of them three times as widely."""
    quantiles = scaling.quantiles[:-1]
    references = window.references
    draws = np.random.default_rng(0).random((len(quantiles), _TRIAL_ROWS))
    levels = np.linspace(0, 1, quantiles.shape[1])
    x = np.column_stack([np.interp(draw, levels, own) for draw, own in zip(draws, quantiles, strict=True)])
    x[::4] += 2 * (x[::4] - x.mean(0))
    return torch.from_numpy(np.where(references == np.arange(len(references)), x, x[:, references] - x))


@torch.no_grad()
def portable_on_lags(net: Net, window: Window, scaling: Scaling, endings: Endings) -> Portable:
    columns = endings.panel.columns
    module = _LagsInUnits(net, window, scaling, len(columns))
    n_state = net(module.means[None, :-1])[1].shape[-1] if isinstance(net, RecurrentNet) else 0
    n_resized = 0 if endings.resizing is None else len(columns)
    trial_windows = _trial_windows(window, scaling)
    return Portable(module, window.input_names(columns), trial_windows, scaling.scale[-1], n_state, n_resized)
