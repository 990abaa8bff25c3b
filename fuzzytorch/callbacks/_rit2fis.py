"""RIT2FIS's rule count and its self-regulated learning."""

import torch
from lightning.pytorch import Callback, LightningModule, Trainer
from torch import Tensor

from fuzzytorch._errors import check_count, check_number
from fuzzytorch._learning.structure import elbow, within_cluster_errors
from fuzzytorch.callbacks._samples import training_samples
from fuzzytorch.callbacks._starting import any_given, given_tensors, is_starting
from fuzzytorch.nets import RIT2FISNet


class ElbowRules(Callback):
    """Before the first step, give the module a net with rules on k-means clusters and least-squares weights.

    Without ``n_rules``, their count is the elbow of the clustering error up to ``max_rules``. Whatever was loaded, set
    by hand or trained is kept.
    """

    def __init__(self, n_rules: int | None, max_rules: int, l2: float) -> None:
        self.n_rules = n_rules
        self.max_rules = check_count("model.max_rules", max_rules)
        self.l2 = l2

    def _placed(self, trainer: Trainer, old: RIT2FISNet, x: Tensor) -> RIT2FISNet:
        n_rules = self.n_rules
        if n_rules is None:
            errors = within_cluster_errors(old.antecedent._tested(x), self.max_rules)
            n_rules = elbow(errors)
            for count, error in enumerate(errors, 1):
                for logger in trainer.loggers:
                    logger.log_metrics({"elbow/error_by_rule_count": error}, count)
        net = RIT2FISNet(x.shape[1], old.arguments["out_features"], n_rules, old.arguments["tested_inputs"]).to(x)
        net.antecedent.init_from_data(x)
        net.antecedent.sets.spreads = x.new_tensor(0.1)
        return net

    @torch.no_grad()
    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not is_starting(trainer):
            return
        net = pl_module.net
        rows = training_samples(trainer, pl_module).all_rows()
        assert isinstance(net, RIT2FISNet)
        given = given_tensors(pl_module)
        if not any_given(pl_module, net.antecedent.parameters()):
            net = pl_module.net = self._placed(trainer, net, rows.x[rows.scored])
            given = {name: one for name, one in given.items() if one.shape == net.state_dict()[name].shape}
            net.load_state_dict(given, strict=False)
            trainer.strategy.setup_optimizers(trainer)
        if given.keys().isdisjoint(("weight", "memory_weight")):
            net.solve_weights(rows.x, rows.y, rows.scored, rows.restart, self.l2)


class SelfRegulation(Callback):
    """In epoch ``q``, learn only from errors of at least ``threshold * (1 - q / epochs)``.

    The module passes each batch's errors through :meth:`select`.
    """

    def __init__(self, threshold: float, epochs: int | None) -> None:
        self.threshold = check_number("model.threshold", threshold)
        self.epochs = epochs if epochs is None else check_count("model.threshold_epochs", epochs)
        self._current_threshold = 0.0
        self._chosen: Tensor | None = None
        self._counts = [0, 0]

    def on_train_epoch_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._current_threshold = self.threshold * max(
            0.0, 1 - trainer.current_epoch / (self.epochs or trainer.max_epochs or 1)
        )
        self._counts = [0, 0]

    def on_train_batch_start(self, trainer: Trainer, pl_module: LightningModule, batch: object, batch_idx: int) -> None:
        self._chosen = None

    def select(self, errors: Tensor) -> Tensor:
        # Chosen once per batch, since a line search needs the same samples at each evaluation.
        if self._chosen is None:
            self._chosen = errors.detach().abs() >= self._current_threshold
            self._counts = [self._counts[0] + int(self._chosen.sum()), self._counts[1] + errors.numel()]
        return errors * self._chosen

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        share = self._counts[0] / max(self._counts[1], 1)
        pl_module.log_dict({"regulation/threshold": self._current_threshold, "regulation/share_learnt_from": share})
