"""A fitted model: all that forecasting needs, and all that the model file holds."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._windows import Window, fill_from_past
from fuzzytorch.explain import Rules
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._trace import trace_table
from fuzzytorch.explain._variables import variables
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._recurrent import RecurrentNet

_ROWS_AT_ONCE = 8192
# An input this many training ranges beyond that range draws a warning.
_UNFAMILIAR = 1.0


@dataclass(frozen=True)
class Fitted:
    """The net is on the CPU, in float64 and in evaluation mode.

    Attributes:
        recent: The last rows of the data, from which ``predict()`` continues.
        shares: For each rule base, each rule's mean weight on the training samples.
        state: A recurrent net's state before the last row of ``recent``.
    """

    config: dict[str, Any]
    net: Net
    window: Window
    scaling: Scaling
    recent: Series
    shares: list[list[float]]
    metrics: dict[str, Any]
    state: Tensor | None = None

    def _inputs(self, filled: np.ndarray, origins: np.ndarray) -> Tensor:
        return torch.from_numpy(self.scaling.inputs(self.window.gather(filled, origins)))

    def _in_units(self, outputs: Tensor, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        forecasts = self.scaling.restore(outputs.numpy()) + self.window.base(filled, origins)
        if not np.isfinite(forecasts).all():
            raise InputError("The forecast is not finite. Look for an extreme value in the data.")
        return forecasts

    def _run(self, filled: np.ndarray, ticks: np.ndarray, restart: np.ndarray) -> tuple[Tensor, Tensor | None]:
        """The net's outputs at ``ticks``, and a recurrent net's state after them."""
        outputs, state = [], None
        for start in range(0, len(ticks), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            x = self._inputs(filled, ticks[rows])
            if isinstance(self.net, RecurrentNet):
                y, state = self.net(x, state, torch.from_numpy(restart[rows]))
            else:
                y = self.net(x)
            outputs.append(y)
        return torch.cat(outputs), state

    def _sequence(self, filled: np.ndarray, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not isinstance(self.net, RecurrentNet):
            return origins, np.zeros(len(origins), dtype=bool)
        return self.window.sequence(
            filled, origins[-1], origins[:1].tolist() if self.config["model"]["reset_state"] else []
        )

    @torch.no_grad()
    def forecasts(self, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Forecasts ``[origins, steps]`` in the user's units. A recurrent net reads all the rows before them too."""
        ticks, restart = self._sequence(filled, origins)
        return self._in_units(self._run(filled, ticks, restart)[0][np.searchsorted(ticks, origins)], filled, origins)

    @torch.no_grad()
    def state_functions(self, filled: np.ndarray, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """For a net that has them, each state's forecast of the first step, and its weight: ``[origins, states]``."""
        if not isinstance(self.net, RecurrentNet):
            return None
        ticks, restart = self._sequence(filled, origins)
        if (found := self.net.state_functions(self._inputs(filled, ticks), torch.from_numpy(restart))) is None:
            return None
        rows = np.searchsorted(ticks, origins)
        return self._in_units(found[0][rows, :, 0], filled, origins), found[1][rows].numpy()

    @torch.no_grad()
    def state_before_last(self, series: Series) -> Tensor | None:
        """A recurrent net's state, warmed on all but the last row. None after a gap, and for other nets."""
        if series is self.recent or not isinstance(self.net, RecurrentNet):
            return self.state
        filled = fill_from_past(series.values, self.config["data"]["max_gap"])
        ticks, restart = self.window.sequence(filled, len(series) - 2)
        return self._run(filled, ticks, restart)[1] if len(ticks) and ticks[-1] == len(series) - 2 else None

    def _warn_if_unfamiliar(self, x: np.ndarray) -> None:
        low, high = self.scaling.quantiles[:-1, 0], self.scaling.quantiles[:-1, -1]
        beyond = np.divide(np.maximum(low - x, x - high), high - low, out=np.zeros_like(x), where=high > low)
        if beyond[j := beyond.argmax()] > _UNFAMILIAR:
            name = variables(self.recent.columns, self.window, self.scaling)[0][j].name
            warnings.warn(
                f"{name} is {x[j]:.6g}, far outside the {low[j]:.6g} to {high[j]:.6g} of the training rows. No rule "
                "was learnt there, so check the data and treat the forecast with care.",
                stacklevel=2,
            )

    @torch.no_grad()
    def continuation(self, series: Series) -> pd.DataFrame:
        """The steps after the end of ``series``."""
        recent = recent_rows(series, self.window, self.config["data"]["max_gap"])
        origin = np.array([len(recent) - 1])
        x = self._inputs(recent.values, origin)
        self._warn_if_unfamiliar(self.window.gather(recent.values, origin)[0])
        y = self.net(x, self.state_before_last(series))[0] if isinstance(self.net, RecurrentNet) else self.net(x)
        forecast = self._in_units(y, recent.values, origin)[0]
        steps = list(self.window.horizon)
        return pd.DataFrame({"time": series.clock.after(series.stamps[-1], steps), "step": steps, "forecast": forecast})

    @torch.no_grad()
    def trace(self, series: Series) -> pd.DataFrame:
        """The rules that fire for :meth:`continuation`."""
        recent = recent_rows(series, self.window, self.config["data"]["max_gap"])
        x = self._inputs(recent.values, np.array([len(recent) - 1]))
        weights = [base[0].tolist() for base in self.net.rule_weights(x)]
        return trace_table(self.named_rules, weights)

    def rules(self) -> Rules:
        return Rules(self.named_rules, self.net.description)

    @cached_property
    def named_rules(self) -> list[NamedRules]:
        inputs, outputs = variables(self.recent.columns, self.window, self.scaling)
        bases = zip(self.net.rule_bases(), self.shares, strict=True)
        return [NamedRules.of(base, shares, inputs, outputs) for base, shares in bases]


def recent_rows(series: Series, window: Window, max_gap: int) -> Series:
    """The rows that the next forecast reads, with every gap in them filled from the past."""
    if len(series) < window.reach:
        raise InputError(
            f"Too few rows: the model reads the last {window.reach}, and {series.source} has {len(series)}."
        )
    filled = fill_from_past(series.values, limit=None)
    if not window.known(filled[-window.reach :])[-1]:
        raise InputError(
            f"Too few values: the last {window.reach} rows of {series.source} have a gap with nothing before it."
        )
    if not window.known(fill_from_past(series.values, max_gap)[-window.reach :])[-1]:
        warnings.warn(
            f"The last rows of {series.source} have a gap longer than data.max_gap={max_gap}. The forecast rests on "
            "the value before it.",
            stacklevel=2,
        )
    return replace(series, values=filled).take(slice(-window.reach, None))
