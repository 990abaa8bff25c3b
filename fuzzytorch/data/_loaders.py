"""Batches for the Trainer."""

from collections.abc import Iterator, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.utils.data import DataLoader, Sampler, TensorDataset


class _Samples(TensorDataset):
    def __getitems__(self, rows: Tensor | slice) -> tuple[Tensor, ...]:
        # One indexing per batch: fetching row by row costs more than a step of these models.
        return tuple(tensor[rows] for tensor in self.tensors)


class _Batches(Sampler[Any]):
    def __init__(self, n_rows: int, batch_size: int | None, shuffle: bool) -> None:
        self.n_rows, self.batch_size, self.shuffle = n_rows, batch_size or n_rows, shuffle and batch_size is not None

    def __len__(self) -> int:
        return -(-self.n_rows // self.batch_size)

    def __iter__(self) -> Iterator[Tensor | slice]:
        # A generator, so that the order is drawn when the epoch has begun and been seeded.
        if self.shuffle:
            yield from torch.randperm(self.n_rows).split(self.batch_size)
        else:
            yield from (slice(start, start + self.batch_size) for start in range(0, self.n_rows, self.batch_size))


def _whole(batch: Any) -> Any:
    return batch


def make_loader(tensors: Sequence[Tensor], batch_size: int | None, shuffle: bool = False) -> DataLoader:
    """For a ``batch_size`` of None, one batch in time order."""
    batches = _Batches(len(tensors[0]), batch_size, shuffle)
    # Without a generator of its own, a loader draws from the global one at times that differ on resuming.
    return DataLoader(_Samples(*tensors), batch_sampler=batches, collate_fn=_whole, generator=torch.Generator())
