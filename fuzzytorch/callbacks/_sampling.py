"""Which of a dataset's samples a loader serves, and in what order."""

import copy
from itertools import chain, pairwise
from typing import Any

import torch
from lightning.fabric.utilities.distributed import DistributedSamplerWrapper
from torch.utils.data import (
    BatchSampler,
    DataLoader,
    DistributedSampler,
    IterableDataset,
    RandomSampler,
    SequentialSampler,
    Subset,
)

from fuzzytorch._errors import InputError


def _sampler(loader: DataLoader) -> Any:
    """What chooses the samples. A loader's ``drop_last`` is ignored, since it is not meant to hold rows out."""
    batches = loader.batch_sampler
    if batches is None:
        return loader.sampler
    return batches.sampler if type(batches) is BatchSampler else chain.from_iterable(copy.copy(batches))


def _one_pass(loader: DataLoader) -> list[Any]:
    """The keys of one epoch, the same at every call. The generator that training draws from is not moved."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(0)
        sampler = _sampler(loader)
        if isinstance(sampler, DistributedSamplerWrapper):
            # Lightning has divided the user's sampler among the processes, and keeps the whole as this dataset.
            whole: Any = sampler.dataset
            sampler = (whole[place] for place in range(len(whole)))
        return [key.item() if torch.is_tensor(key) and key.ndim == 0 else key for key in sampler]


def _serves_all(loader: DataLoader) -> bool:
    sampler = _sampler(loader)
    dataset = loader.dataset
    if isinstance(sampler, DistributedSampler):
        return sampler.dataset is dataset
    if type(sampler) is RandomSampler and (sampler.replacement or len(sampler) != len(sampler.data_source)):
        return False
    return type(sampler) in (RandomSampler, SequentialSampler) and sampler.data_source is dataset


def served_keys(loader: Any, world_size: int = 1) -> list[Any] | None:
    """The dataset's keys in one epoch of all processes, sorted if they are numbers. None stands for every row."""
    if not isinstance(loader, DataLoader) or isinstance(loader.dataset, IterableDataset):
        got = "an IterableDataset" if isinstance(loader, DataLoader) else f"a {type(loader).__name__}"
        raise InputError(
            "Rules are placed and judged on all the rows, which are read apart from the training loop. That needs "
            f"one DataLoader over a dataset with __len__ and __getitem__, got {got}. Collect the rows in a "
            "TensorDataset, or use fuzzytorch.data.WindowDataModule."
        )
    if _serves_all(loader):
        return None
    keys = _one_pass(loader)
    if not all(hasattr(key, "__index__") and not torch.is_tensor(key) for key in keys):
        return keys
    if world_size > 1 and not isinstance(_sampler(loader), DistributedSamplerWrapper):
        # The user's sampler has given each process a part.
        parts: list[Any] = [None] * world_size
        torch.distributed.all_gather_object(parts, keys)
        keys = list(set(chain.from_iterable(parts)))
    return sorted(map(int, keys))


def _is_ascending(keys: Any) -> bool:
    """Keys that each stand for a whole batch are judged by the rows that they name."""
    rows: list[Any] = []
    for key in keys:
        is_batch = isinstance(key, list | tuple) or getattr(key, "ndim", 0) > 0
        rows.extend(key if is_batch else [(key.start or 0) if isinstance(key, slice) else key])
    return all(before < after for before, after in pairwise(rows))


def check_time_order(loader: Any) -> None:
    """Refuse a loader that is known to shuffle. The order of a stream cannot be seen, and is taken on trust."""
    if not isinstance(loader, DataLoader) or isinstance(dataset := loader.dataset, IterableDataset):
        return
    sampler = _sampler(loader)
    if isinstance(sampler, DistributedSampler) and sampler.dataset is dataset:
        in_order = not sampler.shuffle
    else:
        in_order = type(sampler) is SequentialSampler or _is_ascending(_one_pass(loader))
    while in_order and isinstance(dataset, Subset):
        in_order = _is_ascending(dataset.indices)
        dataset = dataset.dataset
    if not in_order:
        raise InputError(
            "A recurrent model carries its state from each row to the next, and this loader shuffles them. Use "
            "shuffle=False and no random sampler or random_split; for WindowDataModule, give in_order=True."
        )
