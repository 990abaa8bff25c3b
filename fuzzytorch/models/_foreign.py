"""The classes that a user names by ``model._target_``, as models."""

from functools import partial
from typing import Any

import torch
from lightning.pytorch import Callback, LightningModule
from torch import Tensor, nn

from fuzzytorch._errors import InputError
from fuzzytorch.callbacks import KeepBest, Rows, errors_of, ranks_of
from fuzzytorch.models._model import Model
from fuzzytorch.nets import ForeignNet, Net, RecurrentNet


class _PlainNetModel(Model):
    """Trains any net by Adam on the mean squared error, and ends on its best weights."""

    max_epochs = 200
    _shards = True
    _takes_optimizer = True

    def __init__(self, net: Net, batch_size: int | None) -> None:
        super().__init__()
        self.net = net
        self.batch_size = batch_size
        self._own_stopper = self._stopper = KeepBest(patience=20)

    def findings(self) -> dict[str, Any]:
        return self._stopper.findings()

    def configure_callbacks(self) -> list[Callback]:
        users = self._user_callbacks()
        self._stopper = users.stopper(self._own_stopper)
        return users.in_order(self._stopper)

    def configure_optimizers(self) -> Any:
        return self._optimization(self.parameters(), partial(torch.optim.Adam, lr=3e-3))

    def training_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> Tensor:
        squares = errors_of(self, Rows.of(batch))[0].square()
        ranks = ranks_of(self.trainer)
        self._log_loss("train/loss", squares)
        # DDP averages the gradients of the processes' parts.
        return squares.sum() * ranks.size / max(ranks.count(squares), 1)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """The net need not be built anew: its fuzzy layers take on the rule counts that they load."""


class _SelfTrainedModel(Model):
    """Stands for a LightningModule, which has its own steps, optimiser and callbacks."""

    max_epochs = 100
    _shards = True
    net: ForeignNet

    def __init__(self, net: ForeignNet, batch_size: int | None) -> None:
        super().__init__()
        self.net = net
        self.batch_size = batch_size

    def _trained_module(self) -> LightningModule:
        assert isinstance(self.net.module, LightningModule)
        return self.net.module

    def _name(self) -> str:
        return type(self.net.module).__name__


def as_model(built: Any, in_features: int, out_features: int, batch_size: int | None) -> Model:
    """Wrap what ``model._target_`` built, which may be one of our models, a LightningModule or a plain module."""
    if isinstance(built, Model) and isinstance(getattr(built, "net", None), Net):
        return built
    if not isinstance(built, nn.Module):
        raise InputError(f"model._target_ must build a torch.nn.Module, got a {type(built).__name__}.")
    if isinstance(built, RecurrentNet):
        raise InputError(f"{type(built).__name__} has a state. Name a subclass of the model that trains it.")
    if isinstance(built, LightningModule):
        if type(built).training_step is LightningModule.training_step:
            raise InputError(f"{type(built).__name__} is a LightningModule, and so needs a training_step.")
        return _SelfTrainedModel(ForeignNet(built, in_features, out_features), batch_size)
    return _PlainNetModel(built if isinstance(built, Net) else ForeignNet(built, in_features, out_features), batch_size)
