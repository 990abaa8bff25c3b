"""The inputs and outputs of a net, as the user knows them."""

from dataclasses import dataclass

import numpy as np
import torch

from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._windows import Window

WORDS = ("very low", "low", "medium", "high", "very high")


@dataclass(frozen=True)
class Variable:
    """A value that the net sees as ``(value - mean) / scale``, with its quantiles in the training rows."""

    name: str
    mean: float
    scale: float
    quantiles: tuple[float, ...]

    def word(self, value: float) -> str:
        """The word for the fifth of the training rows that ``value`` falls in."""
        inner = self.quantiles[1:-1]
        # A value that many rows share, such as zero, spans several fifths and takes the middle one.
        return WORDS[(int(np.searchsorted(inner, value, "left")) + int(np.searchsorted(inner, value, "right"))) // 2]

    def axis(self, n_points: int = 201) -> torch.Tensor:
        """Even steps over the range of the training rows."""
        low, high = self.quantiles[0], self.quantiles[-1]
        margin = 0.0 if high > low else self.scale
        return torch.linspace(low - margin, high + margin, n_points, dtype=torch.float64)


def variables(columns: list[str], window: Window, scaling: Scaling) -> tuple[list[Variable], list[Variable]]:
    """A net's inputs and outputs, named like ``load[t-2]``, or ``(load[t] - load[t-2])`` for a change."""

    def at(column: int, lag: int) -> str:
        return f"{columns[column]}[t{-lag:+d}]" if lag else f"{columns[column]}[t]"

    def variable(index: int, column: int, lag: int) -> Variable:
        name, latest = at(column, lag), (window.feature_lags if column else window.lags)[0]
        if window.form == "changes" and lag != latest:
            name = f"({at(column, min(lag, latest))} - {at(column, max(lag, latest))})"
        mean, scale = float(scaling.mean[index]), float(scaling.scale[index])
        return Variable(name, mean, scale, tuple(scaling.quantiles[index].tolist()))

    inputs = [variable(j, column, lag) for j, (column, lag) in enumerate(window.inputs(len(columns)))]
    return inputs, [variable(-1, 0, -step) for step in window.horizon]
