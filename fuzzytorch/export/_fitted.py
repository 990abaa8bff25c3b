"""A fitted model: all that forecasting needs, and all that the model file holds."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._errors import InputError
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._windows import Window, fill_from_past
from fuzzytorch.explain import Rules
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._trace import trace_table
from fuzzytorch.explain._variables import variables
from fuzzytorch.nets._net import Net

_ROWS_AT_ONCE = 8192


@dataclass(frozen=True)
class Fitted:
    """The net is on the CPU, in float64 and in evaluation mode.

    Attributes:
        recent: The last rows of the data, from which ``predict()`` continues.
        shares: For each rule base, each rule's mean weight on the training samples.
    """

    config: dict[str, Any]
    net: Net
    window: Window
    scaling: Scaling
    recent: Series
    shares: list[list[float]]
    metrics: dict[str, Any]

    @torch.no_grad()
    def forecasts(self, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Forecasts ``[origins, steps]`` in the user's units, from a series' values."""
        chunks = np.array_split(origins, -(-len(origins) // _ROWS_AT_ONCE))
        outputs = [
            self.net(torch.from_numpy(self.scaling.inputs(self.window.gather(filled, chunk)))) for chunk in chunks
        ]
        forecasts = self.scaling.restore(torch.cat(outputs).numpy()) + self.window.base(filled, origins)
        if not np.isfinite(forecasts).all():
            raise InputError("The forecast is not finite. Look for an extreme value in the data.")
        return forecasts

    def continuation(self, series: Series) -> pd.DataFrame:
        """The steps after the end of ``series``."""
        recent = recent_rows(series, self.window, self.config["data"]["max_gap"])
        forecast = self.forecasts(recent.values, np.array([len(recent) - 1]))[0]
        steps = list(self.window.horizon)
        return pd.DataFrame({"time": series.clock.after(series.stamps[-1], steps), "step": steps, "forecast": forecast})

    @torch.no_grad()
    def trace(self, series: Series) -> pd.DataFrame:
        """The rules that fire for :meth:`continuation`."""
        recent = recent_rows(series, self.window, self.config["data"]["max_gap"])
        x = self.scaling.inputs(self.window.gather(recent.values, np.array([len(recent) - 1])))
        weights = [base[0].tolist() for base in self.net.rule_weights(torch.from_numpy(x))]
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
