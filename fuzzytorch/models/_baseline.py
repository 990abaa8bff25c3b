"""Tuning the baseline on one table."""

from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import check_count
from fuzzytorch.callbacks import Rows
from fuzzytorch.models._model import Model
from fuzzytorch.nets import BaselineNet

# The steps of one window err together, so a few of them teach nearly as much as all, in far less time.
_STEPS_PER_BATCH = 8
_WARM_UP = 5


class BaselineModel(Model):
    """Trains a :class:`~fuzzytorch.nets.BaselineNet` in place, from its present weights, on the quantile loss.

    A batch is ``(x, y)`` or ``(x, y, observed)``, of raw windows and raw targets. Each batch trains on eight of its
    steps, drawn at random. The logged losses are scaled as MASE is, and are not squared errors.

    Args:
        net: The net, or the arguments of a new one.
        n_batches: The length of the whole training, over which the learning rate rises and then falls to zero.
        lr: The highest learning rate of Adam. The default suits pretrained weights.
        batch_size: The windows in a batch when fuzzytorch makes the loaders.
    """

    _shards = True
    net: BaselineNet

    def __init__(
        self, net: BaselineNet | dict[str, Any], *, n_batches: int, lr: float = 2e-4, batch_size: int | None = 64
    ) -> None:
        super().__init__()
        self.save_hyperparameters(ignore="net", logger=False)
        self.net = BaselineNet(**net) if isinstance(net, dict) else net
        self.n_batches = check_count("n_batches", n_batches)
        self.lr = lr
        self.batch_size = batch_size

    def _rate(self, batch: int) -> float:
        return max(min((batch + 1) / _WARM_UP, 1.0, 1.5 * (1 - batch / self.n_batches)), 0.0)

    def _learnt(self) -> list[Tensor]:
        return [*self.net.encoder.parameters(), *self.net.rules.parameters()]

    def configure_optimizers(self) -> Any:
        """Return Adam for the encoder and the rules, and its schedule."""
        optimizer = torch.optim.Adam(self._learnt(), self.lr)
        scheduler = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda batch: self._rate(batch))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": scheduler, "interval": "step"}}

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        """Limit the gradient, so that no one batch with a shock in it throws the weights."""
        for one in self._learnt():
            if one.grad is not None:
                one.grad.nan_to_num_(0.0, 0.0, 0.0)
        torch.nn.utils.clip_grad_norm_(self._learnt(), 1.0)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Add the net's arguments to the hyperparameters, so that ``load_from_checkpoint`` can build it."""
        checkpoint["hyper_parameters"] = {**self.hparams, "net": self.net.arguments}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Take on the checkpoint's floating-point type. The net keeps its shape in training, so it is not rebuilt."""
        self.to(checkpoint["state_dict"]["net.rules.consequent.bias"].dtype)

    def _checked(self, batch: tuple[Tensor, ...]) -> Rows:
        rows = Rows.of(batch)
        rows.check_widths(self.net.n_inputs, len(self.net.layout.steps))
        return rows

    def training_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> Tensor:
        """Return the mean loss on some of the steps that have targets, and log it as ``train/loss``."""
        rows = self._checked(batch)
        draws = torch.rand(rows.y.shape[1]) + rows.y.isfinite().any(0).cpu()
        places = draws.argsort(descending=True)[:_STEPS_PER_BATCH].sort().values.tolist()
        layout = self.net.layout.with_steps([self.net.layout.steps[place] for place in places])
        loss = self.net.losses(self.net._for_steps(rows.x, places), rows.y[:, places], layout).mean()
        self.log("train/loss", loss, batch_size=len(rows.x), sync_dist=True)
        return loss

    def _evaluate(self, name: str, batch: tuple[Tensor, ...], state: Tensor | None) -> None:
        rows = self._checked(batch)
        self.log(name, self.net.losses(rows.x, rows.y).mean(), batch_size=len(rows.x), sync_dist=True)
