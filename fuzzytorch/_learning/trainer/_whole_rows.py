"""All the rows of some series as one batch, for a search that reads them in time order."""

import numpy as np
import torch
from lightning.pytorch import LightningDataModule
from torch.utils.data import DataLoader, TensorDataset

from fuzzytorch._learning.trainer._batches import as_batch, make_loader
from fuzzytorch.callbacks import ranks_of


class WholeRows(LightningDataModule):
    """``restart`` marks the first row of each series."""

    def __init__(self, x: np.ndarray, y: np.ndarray, restart: np.ndarray) -> None:
        super().__init__()
        self.x = x
        self.y = y
        self.restart = restart

    def train_dataloader(self) -> DataLoader:
        assert self.trainer is not None
        dtype = torch.float64 if self.trainer.precision == "64-true" else torch.float32
        rows = TensorDataset(*as_batch(self.x, self.y, dtype), torch.from_numpy(self.restart))
        return make_loader(rows, None, ranks=ranks_of(self.trainer))
