"""A loader's samples, read apart from the training loop."""

from collections.abc import Iterable, Iterator
from typing import Any

import torch
from lightning.pytorch import LightningModule, Trainer
from lightning.pytorch.utilities.model_helpers import is_overridden
from torch import Tensor
from torch.utils.data import TensorDataset, default_collate

from fuzzytorch._errors import InputError
from fuzzytorch.callbacks._rows import Rows, batch_parts
from fuzzytorch.callbacks._sampling import check_time_order, served_keys
from fuzzytorch.functional import moved_like
from fuzzytorch.nets import Net, RecurrentNet

# Inputs and targets that are gathered at a time.
_CHUNK_VALUES = 2**20


class Samples:
    """The samples that a loader serves, in the dataset's order, on the module's device. Iterating gives ``Rows``.

    A dataset with ``gathers_batches = True`` makes its samples on demand: indexed by a slice or a tensor of rows, it
    returns a whole batch. It is read a chunk at a time. Any other is read once, as one chunk.
    """

    def __init__(self, loader: Any, trainer: Trainer, module: LightningModule) -> None:
        self._keys = served_keys(loader, trainer.world_size)
        self._loader = loader
        self._trainer = trainer
        self._module = module
        self._count = len(loader.dataset if self._keys is None else self._keys)
        if not self._count:
            raise InputError("The training or validation loader has no rows.")
        if isinstance(getattr(module, "net", None), RecurrentNet):
            check_time_order(loader)
        keyed_by_row = self._keys is None or isinstance(self._keys[0], int)
        self.on_demand = keyed_by_row and getattr(loader.dataset, "gathers_batches", False)
        self._held = None if self.on_demand else self._read(0, self._count)

    def _fetch(self, rows: slice) -> list[Any]:
        """The samples in these ``rows``, as one batch or several."""
        loader = self._loader
        dataset = self._loader.dataset
        keys = range(self._count)[rows] if self._keys is None else self._keys[rows]
        # Without a batch size, a loader takes each of its keys for a whole batch.
        collates = loader.batch_sampler is not None
        plain = loader.collate_fn is default_collate if collates else self._keys is None
        if self.on_demand or (plain and type(dataset) is TensorDataset and dataset.tensors[0].ndim == 2):
            return [dataset[rows if self._keys is None else torch.tensor(keys)]]
        if not collates:
            return [loader.collate_fn(dataset[key]) for key in keys]
        many = getattr(dataset, "__getitems__", None)
        return [loader.collate_fn(many(list(keys)) if many else [dataset[key] for key in keys])]

    def _hooked(self, batch: Any) -> Any:
        """The batch on the module's device, as Lightning's hooks before and after that move leave it."""
        data = getattr(self._trainer, "datamodule", None)
        module = self._module
        like = next(module.parameters())

        def moved(part: Tensor) -> Tensor:
            return moved_like(part, like) if part.is_floating_point() else part.to(like.device)

        def owner(hook: str) -> Any:
            return data if data is not None and is_overridden(hook, data) else module

        batch = owner("on_before_batch_transfer").on_before_batch_transfer(batch, 0)
        if isinstance(batch, list | tuple) and all(map(torch.is_tensor, batch)):
            batch = [moved(part) for part in batch]
        else:
            batch = owner("transfer_batch_to_device").transfer_batch_to_device(batch, like.device, 0)
        return owner("on_after_batch_transfer").on_after_batch_transfer(batch, 0)

    def _read(self, start: int, stop: int) -> list[Tensor]:
        batches = [batch_parts(self._hooked(one)) for one in self._fetch(slice(start, min(stop, self._count)))]
        parts = batches[0] if len(batches) == 1 else [torch.cat(column) for column in zip(*batches, strict=True)]
        net = getattr(self._module, "net", None)
        if isinstance(net, Net) and "out_features" in net.arguments:
            Rows.of(parts).check_widths(net.arguments["in_features"], net.arguments["out_features"])
        return parts

    def _chunks(self) -> Iterable[list[Tensor]]:
        if self._held is not None:
            return [self._held]
        step = max(1, _CHUNK_VALUES // sum(part.numel() for part in self._read(0, 1)))
        return (self._read(start, start + step) for start in range(0, self._count, step))

    def __iter__(self) -> Iterator[Rows]:
        return map(Rows.of, self._chunks())

    def inputs(self, columns: list[int] | None = None) -> Tensor:
        """Those ``columns`` of every row, or all."""
        parts = [x if columns is None else x[..., columns] for x, *_ in self._chunks()]
        return parts[0] if len(parts) == 1 else torch.cat(parts)

    def first_inputs(self) -> Tensor:
        """The inputs of two rows, on which to see how the net is wired."""
        return (self._held or self._read(0, 2))[0][:2]

    def some_inputs(self, most: int) -> Tensor:
        """The inputs of at most so many rows, from all over."""
        step = -(-self._count // most)
        return torch.cat([x[::step] for x, *_ in self._chunks()])

    def all_rows(self) -> Rows:
        """All samples in one piece, for the methods that cannot work chunk by chunk."""
        rows = Rows.of(self._held or self._read(0, self._count))
        check_observed(int(rows.scored.sum()))
        return rows


def check_observed(count: int) -> None:
    if not count:
        raise InputError("The training or validation rows have no observed target.")


def training_samples(trainer: Trainer, module: LightningModule) -> Samples:
    return Samples(trainer.train_dataloader, trainer, module)


def validation_samples(trainer: Trainer, module: LightningModule) -> Samples | None:
    """The samples of the first validation loader, or None if there is none."""
    if not trainer.enable_validation:
        return None
    # Lightning asks for the loader only in the first epoch that validates, and the rules need it before that.
    stage = trainer.state.stage
    trainer.validating = True
    trainer.fit_loop.epoch_loop.val_loop.setup_data()
    trainer.state.stage = stage
    loaders = each_loader(trainer.val_dataloaders)
    return Samples(loaders[0], trainer, module) if loaders else None


def each_loader(loaders: Any) -> list[Any]:
    """Lightning takes one loader, or a list or a mapping of them."""
    if isinstance(loaders, dict):
        return list(loaders.values())
    return list(loaders) if isinstance(loaders, list | tuple) else [] if loaders is None else [loaders]
