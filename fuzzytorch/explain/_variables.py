"""The inputs and outputs of a net, as the user knows them."""

from dataclasses import dataclass

import numpy as np
import torch

from fuzzytorch._inputs.samples import Scaling, Window, timed
from fuzzytorch._text import figure

WORDS = ("very low", "low", "medium", "high", "very high")


@dataclass(frozen=True)
class Variable:
    """A value that the net sees as ``(value - mean) / scale``, with its quantiles in the training rows."""

    name: str
    mean: float
    scale: float
    quantiles: tuple[float, ...]

    @property
    def usual(self) -> float:
        return (self.quantiles[2] + self.quantiles[3]) / 2

    @property
    def spread(self) -> float:
        """Roughly the standard deviation."""
        return float(np.std(self.quantiles[1:-1]) + np.std(self.quantiles) / 10) if self.quantiles else 1.0

    def figure(self, value: float) -> str:
        """The value, with as many digits as tell this variable's rows apart."""
        extent = self.quantiles[-1] - self.quantiles[0]
        if abs(value) < 1e-4 * extent:
            return "0"
        return figure(value, min(12, max(4, 3 + int(np.log10(abs(value) / extent)))) if extent else 4)

    def word(self, value: float) -> str:
        """The word for the fifth of the training rows that ``value`` falls in."""
        inner = np.array(self.quantiles[1:-1])
        # A value that many rows share, such as zero, spans several fifths. What lies near it takes the lowest of
        # them if it is the least value, and otherwise the middle one.
        near = 0.05 * (self.quantiles[-1] - self.quantiles[0])
        shared = [one for one in self.quantiles if self.quantiles.count(one) > 2 and abs(value - one) <= near]
        if shared and shared[0] == self.quantiles[0] < self.quantiles[-1]:
            return WORDS[0]
        value = shared[0] if shared else value
        return WORDS[int((inner < value).sum() + (inner <= value).sum()) // 2]

    def axis(self, n_points: int = 201) -> torch.Tensor:
        """Even steps over the range of the training rows."""
        low = self.quantiles[0]
        high = self.quantiles[-1]
        margin = 0.0 if high > low else self.scale
        return torch.linspace(low - margin, high + margin, n_points, dtype=torch.float64)


def variables(columns: list[str], window: Window, scaling: Scaling) -> tuple[list[Variable], list[Variable]]:
    """A net's inputs and outputs, named like ``load[t-2]``, or ``(load[t] - load[t-2])`` for a change."""

    def variable(index: int, name: str) -> Variable:
        return Variable(
            name, float(scaling.mean[index]), float(scaling.scale[index]), tuple(scaling.quantiles[index].tolist())
        )

    names = window.net_input_names(columns)
    targets = [timed(columns[0], step) for step in window.horizon]
    inputs = [variable(j, name) for j, name in enumerate(names)]
    return inputs, [variable(-1, f"({name} - {names[0]})" if window.form == "changes" else name) for name in targets]
