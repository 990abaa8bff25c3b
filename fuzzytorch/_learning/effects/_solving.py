"""The amounts of given rules, by robust least squares on departures."""

from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor

from fuzzytorch._learning.effects._departures import Departures, History

# Beyond this many mean absolute errors, a row's loss grows only linearly (Huber's loss).
_ROBUST_FROM = 1.25
# A series that the rules explain exactly is taken to have noise of this share of its mean size.
_LEAST_NOISE = 1e-4


@dataclass(frozen=True, eq=False)
class Frame:
    """What is held fixed while amounts are solved. Each tensor is ``[series, times]``.

    Attributes:
        level: The baseline as far as it is known, which shares are shares of.
        scale: Each series' mean absolute error, ``[series, 1]``. Errors are measured in it.
        weights: From 0 for a missing row and little for a wild one, to 1.
    """

    history: History
    level: Tensor
    scale: Tensor
    weights: Tensor

    @classmethod
    def around(cls, history: History, errors: Tensor, baseline: Tensor) -> "Frame":
        """The frame for these ``errors`` in the target's units, and the history with the effects taken out."""
        counts = history.seen.sum(-1, keepdim=True).clamp_min(1)
        size = history.y.nan_to_num().abs().sum(-1, keepdim=True) / counts
        scale = torch.maximum(errors.abs().sum(-1, keepdim=True) / counts, _LEAST_NOISE * size).clamp_min(1e-12)
        weights = history.seen * (_ROBUST_FROM * scale / errors.abs().clamp_min(1e-20)).clamp_max(1)
        level = history.usual(baseline.nan_to_num(), weights * ~baseline.isnan()).clamp_min(0)
        return cls(history, level, scale, weights)

    @classmethod
    def first(cls, history: History) -> "Frame":
        return cls.around(history, Departures(history, history.seen)(history.y.nan_to_num()), history.y)

    @cached_property
    def departures(self) -> Departures:
        return Departures(self.history, self.weights)

    def columns(self, terms: Tensor, is_share: Tensor) -> Tensor:
        """What a unit of each rule's amount adds to each row, in the series' scales, ``[rules, series, times]``."""
        return terms * torch.where(is_share[:, None, None], self.level, 1.0) / self.scale


@dataclass(frozen=True, eq=False)
class Solution:
    """Rules' amounts in a frame. Rows are flattened, as ``[..., series * times]``, and in their series' scales.

    Attributes:
        columns, departures: What a unit of each amount adds, and the same without level and seasons.
        target: The departures of the target, less those of the rules whose amounts are given.
    """

    frame: Frame
    columns: Tensor
    departures: Tensor
    target: Tensor

    @cached_property
    def weighted(self) -> Tensor:
        return self.departures * self.frame.weights.flatten()

    @cached_property
    def inverse(self) -> Tensor:
        """Of the normal equations' matrix. A rule that the rows say nothing about gets an amount of 0."""
        gram = (self.weighted @ self.departures.T).cpu().double()
        sizes = (self.columns.square() @ self.frame.weights.flatten()).cpu().double().sqrt().clamp_min(1e-30)
        scaled = torch.linalg.pinv(gram / sizes / sizes[:, None], atol=1e-7)
        return (scaled / sizes / sizes[:, None]).to(self.columns)

    @cached_property
    def amounts(self) -> Tensor:
        return self.inverse @ (self.weighted @ self.target)

    @cached_property
    def errors(self) -> Tensor:
        return self.target - self.amounts @ self.departures

    @cached_property
    def loss(self) -> float:
        return float(self.frame.weights.flatten() @ self.errors.square())

    def only(self, rules: list[int]) -> "Solution":
        """The solution with these rules alone."""
        return Solution(self.frame, self.columns[rules], self.departures[rules], self.target)
