"""What every search without gradients shares."""

from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer

from fuzzytorch._learning.structure import draw_seed
from fuzzytorch.callbacks._rows import Rows
from fuzzytorch.callbacks._samples import training_samples, validation_samples
from fuzzytorch.callbacks._starting import given_tensors, is_starting


def loss_is_monitored(trainer: Trainer) -> bool:
    """Whether a callback such as ``EarlyStopping`` or ``ModelCheckpoint`` acts on a training or validation error."""
    callbacks = trainer.callbacks  # type: ignore[attr-defined]
    return any(str(getattr(one, "monitor", "")).startswith(("val/", "train/")) for one in callbacks)


class Search(Callback):
    """A search that takes one step per epoch, so that the Trainer shows, logs, saves and resumes it.

    When it ends, or the Trainer stops first, the best found so far is put in place as the module's ``net``.
    Until then there is no error to log, so if a callback monitors one, all steps are taken in the first epoch.
    A module whose rules were loaded, set by hand or trained is not searched again.

    Attributes:
        state: All that the search needs to go on, as tensors and plain values. It starts with a ``seed``.
    """

    rows: Rows
    validation: Rows | None

    def __init__(self) -> None:
        self.state: dict[str, Any] = {}

    @property
    def n_steps(self) -> int:
        """The most epochs that the search takes."""
        return 1

    @property
    def done(self) -> bool:
        return "ended_at" in self.state

    @property
    def skipped(self) -> bool:
        return self.state.get("ended_at") == -1

    def findings(self) -> dict[str, Any]:
        return {}

    def advance(self, module: LightningModule) -> bool:
        """Take a step, and say whether it was the last. By default, :meth:`finish` does all the work."""
        return True

    def finish(self, module: LightningModule) -> None:
        """Give the module the best net found."""
        raise NotImplementedError

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.rows = training_samples(trainer, pl_module).all_rows()
        validation = validation_samples(trainer, pl_module)
        self.validation = validation.all_rows() if validation else None
        if is_starting(trainer):
            self.state = {"seed": trainer.strategy.broadcast(draw_seed())}
            if given_tensors(pl_module):
                self.state["ended_at"] = -1
        elif self.state.pop("cut_short", False):
            # The Trainer that goes on from the checkpoint allows more epochs.
            del self.state["ended_at"]

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self.done:
            return
        last = self.advance(pl_module)
        while not last and loss_is_monitored(trainer):
            last = self.advance(pl_module)
        # The last epoch's validation and checkpoint are to see a usable net.
        if last or trainer.current_epoch + 1 == trainer.max_epochs:
            self._end(trainer, pl_module, cut_short=not last)

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not self.done:
            self._end(trainer, pl_module, cut_short=True)

    def _end(self, trainer: Trainer, module: LightningModule, cut_short: bool) -> None:
        self.finish(module)
        self.state |= {"ended_at": trainer.current_epoch, "cut_short": cut_short}
        # The net may have new parameters.
        trainer.strategy.setup_optimizers(trainer)

    def state_dict(self) -> dict[str, Any]:
        return self.state

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.state = state_dict
