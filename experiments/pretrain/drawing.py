"""Random windows and their targets."""

import math

import numpy as np
import torch
from torch import Tensor

from experiments.pretrain.recipes import Kind, Source
from fuzzytorch.nets import Layout

# These shares of windows lose their older rows, or a scatter of rows, as short series and hidden days do.
_SHORTENED = 0.15
_HOLED = 0.06
_N_STEPS = 8


class Pool:
    """The series of one kind, end to end, with enough NaN between them that no window reaches into a neighbour."""

    def __init__(self, kind: Kind, sources: list[Source], rng: np.random.Generator) -> None:
        self.kind = kind
        self.rng = rng
        series = [one for source in sources for one in source.series]
        self.lengths = np.array([len(one.values) for one in series])
        self.firsts = np.array([one.first for one in series])
        self.n_rows = kind.layout([1]).n_rows
        gap = np.full(max(self.n_rows, kind.horizons[1]), np.nan)
        self.starts = (self.lengths + len(gap)).cumsum() - self.lengths
        scaled = (one.values / (np.nanmean(np.abs(one.values)) + 1e-30) for one in series)
        self.values = np.concatenate([gap, *(part for one in scaled for part in (one, gap))], dtype=np.float32)
        sizes = [np.sqrt([len(one.values) for one in source.series]) for source in sources]
        chances = np.concatenate(
            [size * source.weight / size.sum() for source, size in zip(sources, sizes, strict=True)]
        )
        self.totals = chances.cumsum() / chances.sum()

    def _steps(self) -> list[int]:
        usual, longest = self.kind.horizons
        steps = np.arange(1, longest + 1)
        chances = np.where(steps <= usual, steps**-0.4, 0.5 * usual**0.6 / steps / math.log(longest / usual))
        return sorted(self.rng.choice(steps, _N_STEPS, replace=False, p=chances / chances.sum()).tolist())

    def draw(self, count: int, varied: bool = True) -> tuple[Layout, Tensor, Tensor]:
        """A layout with random steps, ``count`` windows of it, and their targets. NaN is a missing value."""
        rng = self.rng
        layout = self.kind.layout(self._steps())
        series = np.searchsorted(self.totals, rng.random(count)).clip(max=len(self.totals) - 1)
        # Later origins are drawn more often, since most forecasts are made from a fair amount of history.
        places = (rng.random(count) ** 0.65 * (self.lengths[series] - 1)).astype(int)
        origins = self.starts[series] + places
        x = np.lib.stride_tricks.sliding_window_view(self.values, self.n_rows)[origins - self.n_rows + 1]
        y = self.values[origins[:, None] + np.array(layout.steps)]
        for row in np.flatnonzero(rng.random(count) < _SHORTENED * varied):
            x[row, : -round(self.n_rows ** (rng.random() ** 0.5))] = np.nan
        for row in np.flatnonzero(rng.random(count) < _HOLED * varied):
            run = rng.choice([1, layout.short if len(layout.seasons) == 2 else 1])
            x[row, (rng.random(self.n_rows) < rng.uniform(0.01, 0.15)).repeat(run)[: self.n_rows]] = np.nan
        y[np.isnan(x[:, -layout.n_recent :]).all(1)] = np.nan
        if layout.dated:
            x = np.column_stack([x, np.add.outer(self.firsts[series] + places, layout.steps).astype(np.float32)])
        return layout, torch.from_numpy(x), torch.from_numpy(y)
