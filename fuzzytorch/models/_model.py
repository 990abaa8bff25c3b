"""What the forecaster asks of a model."""

from typing import Any

from lightning.pytorch import LightningModule
from torch import Tensor

from fuzzytorch.nets._net import Net


class Model(LightningModule):
    """A net and the way it is trained.

    Attributes:
        batch_size: Rows per step; None for all of them, in time order.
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

    def forward(self, x: Tensor) -> Tensor:
        return self.net(x)

    def validation_step(self, batch: tuple[Tensor, Tensor], batch_idx: int) -> None:
        x, y = batch
        self.log("val/loss", (self(x) - y).square().mean(), batch_size=len(x))
