"""Models whose net is found by a search, and may then be tuned by gradient."""

import warnings
from typing import Any

import torch
from lightning.pytorch import Callback
from torch import Tensor
from torch.nn.utils import parameters_to_vector

from fuzzytorch._errors import check_count
from fuzzytorch.callbacks import KeepBest, Search, loss_is_monitored
from fuzzytorch.models._model import Model
from fuzzytorch.models._recipes import lbfgs


class SearchModel(Model):
    """Each epoch is a step of the ``search``. Then come up to ``fine_tune`` epochs of L-BFGS on all
    parameters, which are kept only as far as they lower the validation error."""

    def __init__(self, search: Search, fine_tune: int) -> None:
        super().__init__()
        self.search = search
        self.fine_tune = check_count("model.fine_tune", fine_tune, least=0)
        self.max_epochs = search.n_steps + self.fine_tune
        self._own_stopper = self._stopper = KeepBest()

    @property
    def tuning(self) -> bool:
        return self.search.done and 0 < self.current_epoch - self.search.state["ended_at"] <= self.fine_tune

    def findings(self) -> dict[str, Any]:
        found = {} if self.search.skipped else self.search.findings()
        return found | (self._stopper.findings() if self.fine_tune else {})

    def configure_callbacks(self) -> list[Callback]:
        """Return the search, and the callback that keeps the best weights of fine-tuning."""
        users = self._user_callbacks()
        self._stopper = users.stopper(self._own_stopper)
        return users.in_order(users.instead_of(self.search), self._stopper)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        """Return the L-BFGS optimiser for fine-tuning."""
        return lbfgs([parameter for parameter in self.parameters() if parameter.requires_grad])

    def on_train_start(self) -> None:
        """Warn if the net already has rules, and this fit will therefore change nothing."""
        if self.search.skipped and not self.fine_tune:
            warnings.warn(
                f"This {type(self).__name__} already has rules, and with fine_tune=0 they stay as they are. Give "
                "fine_tune a number of epochs to tune them, or build a new model to search again.",
                stacklevel=2,
            )

    def training_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> Tensor:
        """Return half the summed squared error while fine-tuning, and otherwise a loss of zero."""
        if self.tuning:
            # L-BFGS needs the same loss at each evaluation, so no rule is dropped.
            self.net.eval()
            return self._squared_error(batch) / 2
        if self.search.done and loss_is_monitored(self.trainer):
            self._evaluate_training_batch(batch, batch_idx)
        # A step that changes nothing. ModelCheckpoint saves only after one, and DDP insists on every gradient.
        if self.trainer.world_size > 1:
            return 0 * parameters_to_vector(self.parameters()).sum()
        return torch.zeros((), device=self.device, requires_grad=True)

    @torch.no_grad()
    def _evaluate_training_batch(self, batch: tuple[Tensor, ...], batch_idx: int) -> None:
        self.net.eval()
        self._evaluate("train/loss", batch, self._carried_state if batch_idx else None)

    def validation_step(self, batch: tuple[Tensor, ...], batch_idx: int, dataloader_idx: int = 0) -> None:
        """Log ``val/loss``, except while the search is running and there is no net to judge."""
        if self.search.done or self.trainer.state.fn != "fit":
            super().validation_step(batch, batch_idx, dataloader_idx)

    def on_train_epoch_end(self) -> None:
        """Stop the Trainer once the search and the fine-tuning are over."""
        trainer = self.trainer
        if self.search.done and self.current_epoch >= self.search.state["ended_at"] + self.fine_tune:
            # A callback that monitors the validation error is to see it at least once for the final net.
            validated = (self.current_epoch + 1) % (trainer.check_val_every_n_epoch or 1) == 0
            trainer.should_stop |= validated or not (trainer.enable_validation and loss_is_monitored(trainer))
