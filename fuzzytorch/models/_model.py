"""What the forecaster asks of a model."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Self

import torch
from lightning.pytorch import LightningModule
from torch import Tensor
from torch.optim import Optimizer
from torch.optim.lr_scheduler import LRScheduler, ReduceLROnPlateau

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch.callbacks import Rows, check_time_order, each_loader, errors_of, ranks_of
from fuzzytorch.models._user_callbacks import UserCallbacks
from fuzzytorch.nets import Net, RecurrentNet


class Model(LightningModule):
    """A net and the way it is trained.

    A batch is ``(x, y)``, ``(x, y, observed)`` or, for a recurrent net, ``(x, y, observed, restart)``. ``observed`` is
    boolean, ``[rows, steps]`` or ``[rows]``. A target that is not observed, or is NaN, counts nowhere.

    ``fit`` starts from whatever was loaded into the net, set by hand or trained before, and places only the rest.
    """

    net: Net
    #: The rows in a batch when fuzzytorch makes the loaders. None means all of them, in time order.
    batch_size: int | None = None
    #: A suitable limit for the Trainer, which fuzzytorch's own runs use unless the user sets one.
    max_epochs: int = 1
    # Whether several processes can train it together, each on its part of every batch.
    _shards: ClassVar[bool] = False
    # Whether it takes `latest_input` and `latest_value`, which say where the target's latest value is.
    _starts_from_latest: ClassVar[bool] = False
    # Whether `optimize_with` may replace its optimiser.
    _takes_optimizer: ClassVar[bool] = False
    # A recurrent net's state, which passes from one batch to the next outside training.
    _carried_state: Tensor | None = None
    # The net's tensors as the constructor left them, and the names of those that differed when this fit began.
    _as_built: dict[str, Tensor] | None = None
    _given: frozenset[str] = frozenset()
    _make_optimizer: Callable[..., Optimizer] | None = None
    _make_scheduler: Callable[..., LRScheduler] | None = None
    _scheduler_interval = "epoch"

    def optimize_with(
        self,
        optimizer: Callable[..., Optimizer] | None = None,
        scheduler: Callable[..., LRScheduler] | None = None,
        interval: str = "epoch",
    ) -> Self:
        """Train with another optimiser, or with a learning-rate scheduler.

        Only the models that are trained by gradient steps take these: TSK, IT2TSK, ANFIS, SOIT2FNN-MO and RIT2FIS. A
        checkpoint does not hold them, so call this again after loading one.

        Args:
            optimizer: Builds an optimiser from the parameters, such as ``partial(torch.optim.AdamW, lr=1e-3)``. By
                default the model's own is used.
            scheduler: Builds a scheduler from the optimiser. ``ReduceLROnPlateau`` follows ``val/loss``, or without
                validation rows ``train/loss``.
            interval: Whether the scheduler steps after each ``"epoch"`` or each ``"step"``.

        Returns:
            The model itself.
        """
        if not self._takes_optimizer and (optimizer or scheduler):
            raise InputError(f"{self._name()} has a way of training of its own, and takes no optimizer or scheduler.")
        self._make_optimizer = optimizer
        self._make_scheduler = scheduler
        self._scheduler_interval = check_choice("scheduler interval", interval, ("epoch", "step"))
        return self

    def _optimization(self, parameters: Iterable[Tensor], usual: Callable[..., Optimizer]) -> Any:
        """The result for ``configure_optimizers``, with the ``usual`` optimiser unless the user gave one."""
        optimizer = (self._make_optimizer or usual)([one for one in parameters if one.requires_grad])
        if self._make_scheduler is None:
            return optimizer
        schedule = {"scheduler": self._make_scheduler(optimizer), "interval": self._scheduler_interval}
        if isinstance(schedule["scheduler"], ReduceLROnPlateau):
            validates = self.trainer.enable_validation
            every = self.trainer.check_val_every_n_epoch or 1
            schedule |= {"monitor": "val/loss", "frequency": every} if validates else {"monitor": "train/loss"}
        return {"optimizer": optimizer, "lr_scheduler": schedule}

    def _trained_module(self) -> LightningModule:
        """What our runner hands to the Trainer."""
        return self

    def _name(self) -> str:
        return type(self).__name__

    def _user_callbacks(self) -> UserCallbacks:
        try:
            return UserCallbacks(self.trainer)
        except RuntimeError:  # It has no Trainer yet.
            return UserCallbacks(None)

    def _mark_as_built(self) -> None:
        """Note the net's starting values, so that a fit can tell which were changed. Constructors call this last."""
        self._as_built = {name: value.clone() for name, value in self.net.state_dict().items()}

    def _changed_since_built(self) -> frozenset[str]:
        built = self._as_built
        if built is None:
            return frozenset()
        return frozenset(
            name
            for name, value in self.net.state_dict().items()
            if name not in built or not torch.equal(built[name].to(value.dtype).cpu(), value.cpu())
        )

    def resolved_settings(self) -> dict[str, Any]:
        """Return the values in use for the settings that may be left as None, such as the learning rate."""
        return {}

    def findings(self) -> dict[str, Any]:
        """Return what training chose, such as the best epoch, as plain values by name. Call it after a fit."""
        return {}

    @property
    def tuning(self) -> bool:
        """Whether this epoch takes gradient steps, and so is one that early stopping should judge."""
        return True

    def setup(self, stage: str) -> None:
        """Before a fit, check the number of processes, and note which of the net's tensors have been given values."""
        if stage == "fit" and self.trainer.world_size > 1 and not self._shards:
            raise InputError(f"{type(self).__name__} cannot be shared among several processes. Use one device.")
        if stage == "fit":
            # This must be noted now, before DDP overwrites every process's net with the first one's.
            self._given = self._changed_since_built()

    def forward(self, *arguments: Any) -> Any:
        """Call the net on ``x [rows, in_features]``, and return its forecasts ``[rows, out_features]``.

        A recurrent net also takes ``state`` and ``restart``, and returns the pair of its forecasts and its state.
        """
        return self.net(*arguments)

    def _log_loss(self, name: str, squares: Tensor) -> None:
        """Log the mean of ``squares``, weighted so that an epoch's figure is the mean over all observed targets."""
        ranks = ranks_of(self.trainer)
        count = ranks.count(squares)
        if count:
            self.log(name, ranks.mean(squares), on_step=False, on_epoch=True, batch_size=count, sync_dist=True)

    def _squared_error(self, batch: tuple[Tensor, ...]) -> Tensor:
        """The squared error summed over a training batch, of which each process has a part."""
        squares = errors_of(self, Rows.of(batch))[0].square()
        ranks = ranks_of(self.trainer)
        self._log_loss("train/loss", squares)
        local = squares.sum()
        # A line search needs the same value in every process. DDP averages the gradients, and their sum is wanted.
        return local if ranks.size == 1 else ranks.sum(local) + ranks.size * (local - local.detach())

    def _state_before(self, batch_idx: int, loaders: Any, dataloader_idx: int) -> Tensor | None:
        """A recurrent net's state before this batch."""
        if batch_idx == 0 and isinstance(self.net, RecurrentNet):
            check_time_order(each_loader(loaders)[dataloader_idx])
        return self._carried_state if batch_idx else None

    def _evaluate(self, name: str, batch: tuple[Tensor, ...], state: Tensor | None) -> None:
        errors, self._carried_state = errors_of(self, Rows.of(batch), state)
        self._log_loss(name, errors.square())

    def validation_step(self, batch: tuple[Tensor, ...], batch_idx: int, dataloader_idx: int = 0) -> None:
        """Log the mean squared error over the observed targets as ``val/loss``."""
        self._evaluate("val/loss", batch, self._state_before(batch_idx, self.trainer.val_dataloaders, dataloader_idx))

    def test_step(self, batch: tuple[Tensor, ...], batch_idx: int, dataloader_idx: int = 0) -> None:
        """Log the mean squared error over the observed targets as ``test/loss``."""
        self._evaluate("test/loss", batch, self._state_before(batch_idx, self.trainer.test_dataloaders, dataloader_idx))

    def predict_step(self, batch: Tensor | tuple[Tensor, ...], batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        """Return the forecasts ``[rows, out_features]`` for a batch, which may be the inputs alone."""
        x, *rest = [batch] if isinstance(batch, Tensor) else batch
        if not isinstance(x, Tensor):
            raise InputError(f"A batch must be x, or a tuple that starts with it; got a {type(batch).__name__}.")
        if not isinstance(self.net, RecurrentNet):
            return self(x)
        state = self._state_before(batch_idx, self.trainer.predict_dataloaders, dataloader_idx)
        forecasts, self._carried_state = self.net(x, state, rest[2] if len(rest) > 2 else None)
        return forecasts

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Add the net's arguments to the checkpoint, since training may have changed its structure."""
        if isinstance(self.net, Net):
            checkpoint["net_arguments"] = self.net.arguments

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Rebuild the net with the structure and the floating-point type that it has in the checkpoint."""
        # Training may have changed the net's structure, and a narrower type would round its weights.
        like = next(value for value in checkpoint["state_dict"].values() if value.is_floating_point())
        if checkpoint.get("net_arguments") is not None and isinstance(self.net, Net):
            frozen = {name for name, one in self.net.named_parameters() if not one.requires_grad}
            self.net = type(self.net)(**checkpoint["net_arguments"] | getattr(self.net, "_own_parts", {}))
            for name, one in self.net.named_parameters():
                one.requires_grad_(one.requires_grad and name not in frozen)
        self.to(like.dtype)
