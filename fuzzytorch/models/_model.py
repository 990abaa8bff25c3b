"""What the forecaster asks of a model."""

from typing import Any

from lightning.pytorch import LightningModule
from torch import Tensor

from fuzzytorch.callbacks._access import errors_of
from fuzzytorch.nets._net import Net


class Model(LightningModule):
    """A net and the way it is trained.

    Attributes:
        batch_size: Rows per step; None for all of them, in time order. A recurrent net's are never shuffled.
        max_epochs: The Trainer's limit, unless the user sets one.
    """

    net: Net
    batch_size: int | None = None
    max_epochs: int = 1

    def resolved_settings(self) -> dict[str, Any]:
        """The values that settings left null have taken."""
        return {}

    def findings(self) -> dict[str, Any]:
        """What training chose, as plain values for metrics.json."""
        return {}

    @property
    def tuning(self) -> bool:
        """Whether this epoch takes gradient steps, and so is one that early stopping should judge."""
        return True

    def forward(self, *arguments: Any) -> Any:
        return self.net(*arguments)

    def _squared_error(self, batch: tuple[Tensor, ...], name: str) -> Tensor:
        """The sum over the batch. Its mean is logged under ``name``."""
        squares = errors_of(self, batch).square()
        self.log(name, squares.detach().mean(), on_step=False, on_epoch=True, batch_size=len(squares))
        return squares.sum()

    def validation_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> None:
        self._squared_error(batch, "val/loss")

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["net_arguments"] = self.net.arguments

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        # Training may have changed the net's structure, and a narrower type would round its weights.
        like = next(value for value in checkpoint["state_dict"].values() if value.is_floating_point())
        self.net = type(self.net)(**checkpoint["net_arguments"])
        self.to(like.dtype)
