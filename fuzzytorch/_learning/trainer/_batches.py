"""A part's samples as datasets, and the order in which batches are taken from them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset, DistributedSampler, TensorDataset

from fuzzytorch._inputs.samples import Part, Problem
from fuzzytorch._learning.structure import ALONE, Ranks, step_seed


def as_batch(x: np.ndarray, y: np.ndarray, dtype: torch.dtype) -> tuple[Tensor, ...]:
    observed = ~np.isnan(y)
    return (
        torch.from_numpy(x).to(dtype),
        torch.from_numpy(np.where(observed, y, 0)).to(dtype),
        torch.from_numpy(observed),
    )


def seed_apart(rank: int) -> None:
    """Give each process but the first random numbers of its own, which follow from the epoch's seed."""
    if rank:
        torch.manual_seed(step_seed(torch.initial_seed(), rank))


class GatheredWindows(Dataset[tuple[Tensor, ...]]):
    """Inputs, targets and which targets are observed. They are read from the series when asked for, and not kept."""

    gathers_batches = True

    def __init__(self, problem: Problem, origins: np.ndarray, dtype: torch.dtype) -> None:
        self.problem = problem
        self.origins = origins
        self.dtype = dtype

    def __len__(self) -> int:
        return len(self.origins)

    def __getitem__(self, rows: Any) -> tuple[Tensor, ...]:
        if isinstance(rows, int):
            return tuple(part[0] for part in self[[rows]])
        origins = self.origins[rows.numpy() if isinstance(rows, Tensor) else rows]
        return as_batch(self.problem.inputs(origins), self.problem.targets(origins), self.dtype)


def rows_in_order(problem: Problem, part: Part, reset_state: bool, dtype: torch.dtype) -> TensorDataset:
    """All that a recurrent net reads up to the part's end, with only the part's own targets observed."""
    (ticks, restart) = problem.history(part, reset_state)
    origins = problem.origins[part]
    y = np.full((len(ticks), len(problem.window.horizon)), np.nan)
    y[np.searchsorted(ticks, origins)] = problem.targets(origins)
    return TensorDataset(*as_batch(problem.inputs(ticks), y, dtype), torch.from_numpy(restart))


class _Batches(DistributedSampler[Any]):
    """Gives a whole batch's rows at a time, since fetching row by row costs more than a step of these models.

    Each process gets its part of every batch. Being a ``DistributedSampler`` tells Lightning so.
    """

    def __init__(self, dataset: Any, batch_size: int | None, shuffle: bool, seed: int | None, ranks: Ranks) -> None:
        super().__init__(dataset, ranks.size, ranks.rank, shuffle and batch_size is not None)
        self.n_rows = len(dataset)
        self.batch_size = batch_size or len(dataset)
        self.order_seed = seed

    def __len__(self) -> int:
        return -(-self.n_rows // self.batch_size)

    def _order(self) -> Tensor | None:
        if self.order_seed is not None:
            generator = torch.Generator().manual_seed(step_seed(self.order_seed, self.epoch))
            # Outside a Trainer, nothing else moves the epoch on.
            self.epoch += 1
            return torch.randperm(self.n_rows, generator=generator) if self.shuffle else None
        order = torch.randperm(self.n_rows) if self.shuffle else None
        # All processes have drawn the same order. From here on, each is to drop rules of its own.
        seed_apart(self.rank)
        return order

    def __iter__(self) -> Iterator[Tensor | slice]:
        # A generator, so that the order is drawn when the epoch has begun and been seeded.
        order = self._order()
        for start in range(0, self.n_rows, self.batch_size):
            own = slice(start + self.rank, start + self.batch_size, self.num_replicas)
            yield own if order is None else order[own]


def _unchanged(batch: Any) -> Any:
    return batch


def loader_of_batches(dataset: Dataset[Any], sampler: _Batches | None = None) -> DataLoader:
    """For a dataset whose items are whole batches."""
    # Without a generator of its own, a loader draws from the global one at times that differ on resuming.
    return DataLoader(dataset, None, sampler=sampler, collate_fn=_unchanged, generator=torch.Generator())


def make_loader(
    dataset: Any, batch_size: int | None, shuffle: bool = False, seed: int | None = None, ranks: Ranks = ALONE
) -> DataLoader:
    """For a ``batch_size`` of None, one batch in time order. Without a ``seed``, torch's own decides the order."""
    return loader_of_batches(dataset, _Batches(dataset, batch_size, shuffle, seed, ranks))
