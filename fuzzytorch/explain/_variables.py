"""The inputs and outputs of a net, as the user knows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from fuzzytorch._inputs.samples import Scaling, Window, timed
from fuzzytorch._percentiles import VALUE_EDGES, VALUE_WORDS
from fuzzytorch._text import figure


@dataclass(frozen=True)
class Variable:
    """A value that the net sees as ``(value - mean) / scale``, with its quantiles in the training rows.

    The ``quantiles`` are at evenly spaced levels, from the least value to the greatest.
    """

    name: str
    mean: float
    scale: float
    quantiles: tuple[float, ...]

    def _percentiles(self, per_cents: Sequence[float]) -> np.ndarray:
        """They are interpolated for older model files, which hold only every twentieth."""
        return np.interp(per_cents, np.linspace(0, 100, len(self.quantiles)), self.quantiles)

    @cached_property
    def _fifths(self) -> list[float]:
        return self._percentiles(range(0, 101, 20)).tolist()

    @property
    def usual(self) -> float:
        return (self._fifths[2] + self._fifths[3]) / 2

    @property
    def spread(self) -> float:
        """Roughly the standard deviation."""
        return float(np.std(self._fifths[1:-1]) + np.std(self._fifths) / 10) if self.quantiles else 1.0

    def figure(self, value: float) -> str:
        """The value, with as many digits as tell this variable's rows apart."""
        extent = self.quantiles[-1] - self.quantiles[0]
        if abs(value) < 1e-4 * extent:
            return "0"
        return figure(value, min(12, max(4, 3 + int(np.log10(abs(value) / extent)))) if extent else 4)

    def word(self, value: float) -> str:
        """The word for the part of the training rows that ``value`` falls in."""
        # A value that many rows share, such as zero, spans several words. What lies near it takes the lowest of
        # them if it is the least value, and otherwise the middle one.
        near = 0.05 * (self.quantiles[-1] - self.quantiles[0])
        shared = [one for one in self._fifths if self._fifths.count(one) > 2 and abs(value - one) <= near]
        if shared and shared[0] == self.quantiles[0] < self.quantiles[-1]:
            return VALUE_WORDS[0]
        value = shared[0] if shared else value
        edges = self._percentiles(VALUE_EDGES)
        return VALUE_WORDS[int((edges < value).sum() + (edges <= value).sum()) // 2]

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
