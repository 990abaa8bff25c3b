"""Early stopping that ends on the best weights."""

import math
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer

from fuzzytorch.callbacks._access import ranks_of, squared_error
from fuzzytorch.callbacks._samples import training_samples, validation_samples
from fuzzytorch.callbacks._starting import is_starting


class KeepBest(Callback):
    """Stop training when the validation error no longer falls, and restore the best weights.

    The weights from before the first step compete too, so training never ends worse than its warm start. The error is
    the module's logged ``val/loss``, which must be the mean squared error. If none is logged it is measured, and
    without validation rows the training error stands in. Epochs that the Trainer does not validate are passed over, as
    are those in which the module has an attribute ``tuning`` that is false.

    Args:
        patience: Training stops after this many epochs without a lower error.
        min_epochs: Patience counts from this epoch at the earliest.

    Attributes:
        best_epoch: How many epochs the kept weights were trained for.
        diverged: Whether training stopped because the error was no longer finite.
    """

    def __init__(self, patience: int = 10, min_epochs: int = 0) -> None:
        self.patience = patience
        self.min_epochs = min_epochs
        self.best_error = math.inf
        self.best_epoch = 0
        self.diverged = False
        self._weights: dict[str, Any] = {}
        # A model turns this off when the user has brought a callback that decides when to stop.
        self._stops = True
        # The step at which this epoch last validated, and whether the present weights have yet to compete.
        self._validated_at: int | None = None
        self._awaits_validation = False

    def _keep_if_best(self, error: float, epoch: int, module: LightningModule) -> None:
        if error < self.best_error:
            self.best_error = error
            self.best_epoch = epoch
            self._weights = {name: value.clone() for name, value in module.state_dict().items()}

    def findings(self) -> dict[str, Any]:
        """Return what training chose, such as ``best_epoch`` and ``diverged``, as plain values by name."""
        return {"best_epoch": self.best_epoch, "diverged": self.diverged}

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Forget the best weights of an earlier fit, unless this one resumes from a checkpoint."""
        if is_starting(trainer):
            self.best_error = math.inf
            self.diverged = False
            self._weights = {}

    def _measure(self, trainer: Trainer, module: LightningModule) -> float:
        samples = validation_samples(trainer, module) or training_samples(trainer, module)
        return squared_error(module, samples, ranks_of(trainer))

    def _error(self, trainer: Trainer, module: LightningModule) -> float:
        """The logged error, if it is that of the present weights on all validation rows."""
        logged = trainer.callback_metrics.get("val/loss")
        limit = trainer.limit_val_batches
        if logged is None or self._validated_at != trainer.global_step or isinstance(limit, int) or limit < 1:
            return self._measure(trainer, module)
        # Each process may have logged its own, and all must stop together.
        return ranks_of(trainer).mean(logged.to(module.device)).item()

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Before the first epoch of tuning, take the starting weights as the best so far."""
        self._validated_at = None
        if getattr(pl_module, "tuning", True) and not self._weights:
            self._keep_if_best(self._measure(trainer, pl_module), trainer.current_epoch, pl_module)

    def on_validation_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Note the step to which the logged ``val/loss`` belongs."""
        self._validated_at = trainer.global_step

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Keep the weights if they are the best so far, and stop the Trainer if patience has run out."""
        if not getattr(pl_module, "tuning", True):
            return
        self._awaits_validation = (
            trainer.enable_validation and bool(trainer.val_dataloaders) and self._validated_at is None
        )
        if self._awaits_validation:
            return
        error = self._error(trainer, pl_module)
        epoch = trainer.current_epoch + 1
        self._keep_if_best(error, epoch, pl_module)
        self.diverged = not math.isfinite(error)
        if self._should_stop(trainer, pl_module, epoch) and (self._stops or self.diverged):
            trainer.should_stop = True

    def _should_stop(self, trainer: Trainer, module: LightningModule, epoch: int) -> bool:
        return self.diverged or epoch - max(self.best_epoch, self.min_epochs) >= self.patience

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Load the best weights into the module."""
        if self._awaits_validation:
            self._awaits_validation = False
            self._keep_if_best(self._measure(trainer, pl_module), trainer.current_epoch, pl_module)
        if self._weights:
            pl_module.load_state_dict(self._weights)

    def state_dict(self) -> dict[str, Any]:
        """Return the best weights and their error, for a checkpoint."""
        return {"best_error": self.best_error, "weights": self._weights, **self.findings()}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Go on from what :meth:`state_dict` returned."""
        self.best_error = state_dict["best_error"]
        self.best_epoch = state_dict["best_epoch"]
        self._weights = state_dict["weights"]
        self.diverged = state_dict["diverged"]
