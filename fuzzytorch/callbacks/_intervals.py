"""Training a type-2 layer's interval as a prediction interval."""

import torch
from lightning.pytorch import LightningModule, Trainer

from fuzzytorch._learning.structure import evaluating
from fuzzytorch.callbacks._access import own_rows, ranks_of, rule_system
from fuzzytorch.callbacks._keep_best import KeepBest
from fuzzytorch.callbacks._samples import training_samples, validation_samples
from fuzzytorch.callbacks._starting import any_given, is_starting
from fuzzytorch.functional import interval_loss
from fuzzytorch.layers import IT2TSK


def _system(module: LightningModule) -> IT2TSK:
    system = rule_system(module)
    assert isinstance(system, IT2TSK)
    return system


class KeepBestInterval(KeepBest):
    """Starts the interval at about the right width, and judges the epochs by its loss and not by the squared error."""

    def __init__(self, patience: int, coverage: float) -> None:
        super().__init__(patience)
        self.coverage = coverage

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        super().on_train_start(trainer, pl_module)
        system = _system(pl_module)
        if not is_starting(trainer) or any_given(pl_module, system.consequent.parameters()):
            return
        # Spreads are learnt as logarithms, and would take thousands of steps to grow from their usual start.
        with evaluating(system):
            errors = torch.cat([(system(rows.x) - rows.y).abs() for rows in training_samples(trainer, pl_module)])
        widths = [
            column.kthvalue(max(1, round(self.coverage * int(column.isfinite().sum()))))[0] for column in errors.T
        ]
        system.consequent.bias_spread = torch.stack(widths).nan_to_num(1.0).clamp_min(1e-6)

    def _measure(self, trainer: Trainer, module: LightningModule) -> float:
        system = _system(module)
        ranks = ranks_of(trainer)
        chunks = own_rows(validation_samples(trainer, module) or training_samples(trainer, module), ranks)
        with evaluating(system):
            losses = [interval_loss(*system.interval(rows.x), rows.y, self.coverage, "none") for rows in chunks]
        return ranks.mean(torch.cat(losses)).item()

    def _error(self, trainer: Trainer, module: LightningModule) -> float:
        return self._measure(trainer, module)
