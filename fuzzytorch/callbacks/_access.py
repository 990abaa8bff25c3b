"""How a callback reaches the rows and the rules."""

from typing import Any

import torch
from lightning.pytorch import LightningModule, Trainer
from torch import Tensor
from torch.utils.data import TensorDataset, default_collate

from fuzzytorch._errors import InputError
from fuzzytorch.layers._tsk import RuleSystem

Rows = tuple[Tensor, Tensor]


def _all_rows(loader: Any, module: LightningModule) -> Rows:
    dataset = loader.dataset
    if isinstance(dataset, TensorDataset) or hasattr(dataset, "tensors"):
        x, y = dataset.tensors[:2]
    else:
        x, y = default_collate([dataset[i] for i in range(len(dataset))])[:2]
    like = next(module.parameters())
    return x.to(like), y.to(like)


def training_rows(trainer: Trainer, module: LightningModule) -> Rows:
    """All training inputs and targets in their own order, on the module's device."""
    return _all_rows(trainer.train_dataloader, module)


def validation_rows(trainer: Trainer, module: LightningModule) -> Rows | None:
    loaders = trainer.val_dataloaders
    return _all_rows(loaders[0] if isinstance(loaders, list) else loaders, module) if loaders else None


def rule_system(module: LightningModule) -> RuleSystem:
    systems = [part for part in module.modules() if isinstance(part, RuleSystem)]
    if len(systems) != 1:
        raise InputError(f"This callback needs a module with one TSK or IT2TSK layer, and found {len(systems)}.")
    return systems[0]


@torch.no_grad()
def squared_error(module: torch.nn.Module, rows: Rows) -> float:
    """The mean squared error in evaluation mode."""
    training = module.training
    error = (module.eval()(rows[0]) - rows[1]).square().mean().item()
    module.train(training)
    return error
