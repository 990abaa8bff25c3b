"""Forecast errors. Each takes actual values and forecasts ``[samples, steps]``, and is NaN or inf if undefined.

An actual value of NaN is missing, and is left out with its forecast.
"""

from collections.abc import Callable

import torch
from torch import Tensor

from fuzzytorch.functional._missing import has_missing

Score = Callable[[Tensor, Tensor], Tensor]


def _mse(y: Tensor, forecast: Tensor) -> Tensor:
    return (y - forecast).square().mean()


def _rmse(y: Tensor, forecast: Tensor) -> Tensor:
    return _mse(y, forecast).sqrt()


def _ndei(y: Tensor, forecast: Tensor) -> Tensor:
    return _rmse(y, forecast) / (y.std(correction=0) * (y.max() > y.min()))


def _smape(y: Tensor, forecast: Tensor) -> Tensor:
    size = y.abs() + forecast.abs()
    return torch.where(size == 0, 0.0, 2 * (y - forecast).abs() / size).mean()


def _cppm(y: Tensor, forecast: Tensor) -> Tensor:
    """A move counts only if the values before and after it were both observed."""
    moves = y.diff(dim=0)
    return (moves.sign() * forecast.diff(dim=0).sign() > 0)[~moves.isnan()].to(y.dtype).mean()


def _on_observed(score: Score) -> Score:
    def masked(y: Tensor, forecast: Tensor) -> Tensor:
        if has_missing(y):
            observed = ~y.isnan()
            y = y[observed]
            forecast = forecast[observed]
        return score(y, forecast) if y.numel() else y.new_tensor(torch.nan)

    return masked


_IN_ANY_ORDER: dict[str, Score] = {
    "rmse": _rmse,
    "mse": _mse,
    "mae": lambda y, forecast: (y - forecast).abs().mean(),
    "nrmse": lambda y, forecast: _rmse(y, forecast) / (y.max() - y.min()),
    "ndei": _ndei,
    "mape": lambda y, forecast: ((y - forecast) / y).abs().mean(),
    "smape": _smape,
    "pooled_smape": lambda y, forecast: (y - forecast).abs().sum() / (y.abs() + forecast.abs()).sum(),
    "wape": lambda y, forecast: (y - forecast).abs().sum() / y.abs().sum(),
    "bias": lambda y, forecast: (forecast - y).sum() / y.abs().sum(),
    "r2": lambda y, forecast: 1 - _ndei(y, forecast).square(),
}
SCORES: dict[str, Score] = {name: _on_observed(score) for name, score in _IN_ANY_ORDER.items()} | {"cppm": _cppm}
