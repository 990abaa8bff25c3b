"""Training the rules on raw windows."""

from functools import partial
from typing import Any

import torch
from torch import Tensor

from fuzzytorch.callbacks import Rows, ranks_of
from fuzzytorch.functional import full_precision, mean_of, split_gaps
from fuzzytorch.models._model import Model
from fuzzytorch.models._rule_learner import RuleLearner
from fuzzytorch.models._tiles import TILES_PER_UPDATE, Tiles, cut_tiles
from fuzzytorch.nets import WindowRulesNet


class WindowRulesModel(Model):
    """Trains a :class:`~fuzzytorch.nets.WindowRulesNet` in place, from its present weights.

    A batch is ``(x, y)`` or ``(x, y, observed)``, of raw windows and raw targets. Working out a window's features costs
    more than learning from them, so each batch serves for several updates. Several processes each update on their own
    batch, and then take the mean of their parameters. The logged losses are those of training, in each window's own
    scale, and not squared errors.

    Args:
        net: The net, or the arguments of a new one.
        n_origins: The number of different windows in the training data. The fewer, the nearer the net stays to its
            start.
        n_batches: The length of the whole training, over which the learning rate rises and then falls to zero.
        updates_per_batch: The number of optimiser steps on each batch.
        batch_size: The windows in a batch when fuzzytorch makes the loaders.
        choose_conditions: Whether rules may change which descriptors they test. Those of an untrained net always may.
    """

    _shards = True
    net: WindowRulesNet

    def __init__(
        self,
        net: WindowRulesNet | dict[str, Any],
        *,
        n_origins: int,
        n_batches: int,
        updates_per_batch: int,
        batch_size: int | None = None,
        choose_conditions: bool = False,
    ) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.save_hyperparameters(ignore="net", logger=False)
        self.net = WindowRulesNet(**net) if isinstance(net, dict) else net
        self._new_learner = partial(RuleLearner, n_origins=n_origins, choose_conditions=choose_conditions)
        self.learner = self._new_learner(self.net)
        self.n_batches = n_batches
        self.updates_per_batch = updates_per_batch
        self.batch_size = batch_size

    def setup(self, stage: str) -> None:
        """Before the first step, take the net as it now is for the start of training."""
        super().setup(stage)
        if self.trainer.global_step == 0:
            # It learns a change from the net as it now is, which may have been loaded or edited since it was built.
            self.learner = self._new_learner(self.net)

    def configure_optimizers(self) -> torch.optim.Optimizer:
        """Return Adam, with separate rates for the conclusions, the conditions and the prediction band."""
        return self.learner.make_optimizer()

    def on_train_start(self) -> None:
        """Put the net in training mode, in which it drops rules."""
        self.net.train()

    def on_train_end(self) -> None:
        """Put the net in evaluation mode."""
        self.net.eval()

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Add the net's arguments to the hyperparameters, so that ``load_from_checkpoint`` can build it."""
        checkpoint["hyper_parameters"] = {**self.hparams, "net": self.net.arguments}

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """Take on the checkpoint's floating-point type. The net keeps its shape in training, so it is not rebuilt."""
        self.to(checkpoint["state_dict"]["net.consequent.weight"].dtype)

    def _parts(self, batch: tuple[Tensor, ...]) -> tuple[Tensor, Tensor, Tensor]:
        rows = Rows.of(batch)
        rows.check_widths(self.net.spec.n_inputs, len(self.net.spec.steps))
        return rows.x, rows.y.nan_to_num(), ~rows.y.isnan()

    @torch.no_grad()
    def _synchronise(self, tensors: list[Tensor], average: bool = False) -> None:
        """Give every process the first one's values, or the mean of all."""
        ranks = ranks_of(self.trainer)
        if ranks.size == 1:
            return
        # Joined, the tensors take one message between the processes instead of one each.
        flat = torch.cat([one.flatten() for one in tensors])
        if average:
            flat = ranks.sum(flat / ranks.size)
        else:
            ranks.share([flat])
        for one, part in zip(tensors, flat.split([one.numel() for one in tensors]), strict=True):
            one.copy_(part.view_as(one))

    @torch.no_grad()
    def _measure_known(self, x: Tensor) -> None:
        """Give the net the mean and standard deviation of each column that is known in advance."""
        values, seen = split_gaps(self.net.spec.split(x)[3].transpose(0, 1).flatten(1))
        mean = mean_of(values, seen)
        deviation = mean_of((values - mean).square(), seen).sqrt()
        self.net.known_units.copy_(torch.cat([mean, torch.where(deviation > 0, deviation, 1)], 1).T)
        self._synchronise([self.net.known_units])

    def _conditions(self) -> list[Tensor]:
        return [self.net.antecedent.tested, *self.net.antecedent.parameters(), *self.net.weighting.parameters()]

    @torch.no_grad()
    def _prepare(self, batch: tuple[Tensor, ...]) -> Tiles:
        x, y, observed = batch
        if self.global_step == 0 and self.net.spec.n_known and not self.net.measured.all():
            self._measure_known(x)
        tiles = cut_tiles(self.net.features(x), self.net.steps, y, observed)
        if self.global_step == 0:
            self.learner.begin(tiles)
            self._synchronise([self.net.descriptor_units, self.learner.whitening, *self._conditions()])
        return tiles

    def training_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> None:
        """Make ``updates_per_batch`` updates on parts of the batch, and log their mean loss as ``train/loss``."""
        done = self.global_step
        learner = self.learner
        lightning_optimizer: Any = self.optimizers()
        optimizer = lightning_optimizer.optimizer
        batch = self._parts(batch)
        with full_precision(batch[0]):
            tiles = self._prepare(batch)
            n_drawn = self.updates_per_batch * TILES_PER_UPDATE
            n_tiles = len(tiles.steps)
            order = torch.cat([torch.randperm(n_tiles, device=self.device) for _ in range(-(-n_drawn // n_tiles))])
            losses = []
            for update, chosen in enumerate(order[:n_drawn].split(TILES_PER_UPDATE)):
                progress = min((done + update / self.updates_per_batch) / self.n_batches, 1.0)
                losses.append(learner.backward(tiles.take(chosen), optimizer, progress))
                # Only a batch's last update goes through Lightning, whose steps thus count batches.
                (lightning_optimizer if update == self.updates_per_batch - 1 else optimizer).step()
            self._synchronise(list(self.parameters()), average=True)
            if learner.choose_conditions:
                learner.prune(tiles, (done + 1) / self.n_batches)
                self._synchronise(self._conditions())
            learner.write()
        self.log("train/loss", torch.stack(losses).mean(), batch_size=len(batch[0]), sync_dist=True)

    def _evaluate(self, name: str, batch: tuple[Tensor, ...], state: Tensor | None) -> None:
        x, y, observed = self._parts(batch)
        tiles = cut_tiles(self.net.features(x), self.net.steps, y, observed)
        self.log(name, self.learner.loss(tiles, with_band=False), batch_size=len(x), sync_dist=True)
