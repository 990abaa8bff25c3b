"""Raw windows drawn at random, for a model that learns from a fixed number of batches."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import torch
from lightning.pytorch import LightningDataModule
from torch import Tensor
from torch.utils.data import DataLoader, IterableDataset

from fuzzytorch._inputs.samples import RawWindows
from fuzzytorch._learning.trainer._batches import as_batch, loader_of_batches, seed_apart
from fuzzytorch.callbacks import ranks_of
from fuzzytorch.functional import wide_dtype


class _Draws(IterableDataset[tuple[Tensor, ...]]):
    def __init__(self, data: "DrawnWindows", rank: int, dtype: torch.dtype) -> None:
        self.dtype = dtype
        self.data = data
        self.rank = rank
        self.totals = torch.from_numpy(data.weights.cumsum())

    def __len__(self) -> int:
        return 1

    def __iter__(self) -> Iterator[tuple[Tensor, ...]]:
        seed_apart(self.rank)
        draws = torch.rand(self.data.batch_size, dtype=torch.float64) * self.totals[-1]
        origins = torch.searchsorted(self.totals, draws, right=True).numpy()
        windows = self.data.windows
        ends = (windows.panel.starts + self.data.n_training)[windows.panel.members[origins], None]
        y = np.where(windows.window.target_ticks(origins) < ends, windows.actual(origins), np.nan)
        yield as_batch(windows.inputs(origins), y, self.dtype)


class DrawnWindows(LightningDataModule):
    """An epoch is one batch of origins, drawn by their ``weights``. Each process draws a batch of its own.

    Args:
        n_training: How many of each series' first ticks may be targets.
    """

    def __init__(self, windows: RawWindows, n_training: np.ndarray, weights: np.ndarray, batch_size: int) -> None:
        super().__init__()
        self.windows = windows
        self.n_training = n_training
        self.weights = weights
        self.batch_size = batch_size

    def share(self, rank: int, size: int) -> "DrawnWindows":
        """With only the series that one of several processes learns from. Too few to divide are left whole."""
        panel = self.windows.panel
        useful = np.flatnonzero(np.add.reduceat(self.weights, panel.starts))
        if size == 1 or len(useful) < 8 * size:
            return self
        own = useful[rank::size]
        ticks = np.isin(panel.members, own)
        windows = replace(self.windows, panel=panel.take(ticks))
        return DrawnWindows(windows, self.n_training[own], self.weights[ticks], self.batch_size)

    def train_dataloader(self) -> DataLoader:
        rank = ranks_of(self.trainer).rank if self.trainer else 0
        device = self.trainer.strategy.root_device if self.trainer else torch.device("cpu")
        # The widest type whatever the net's, since the level of a series may dwarf its changes.
        return loader_of_batches(_Draws(self, rank, wide_dtype(device)))
