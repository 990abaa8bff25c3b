"""Self-organisation of a single rule base."""

import math
from itertools import chain
from typing import Any

import torch
from lightning.pytorch import LightningModule, Trainer
from lightning.pytorch.strategies import DDPStrategy
from torch import Tensor

from fuzzytorch._errors import check_count, check_number
from fuzzytorch._learning.structure import Linearised, Organiser, Solvable, solve
from fuzzytorch.callbacks._access import net_of, own_rows, ranks_of, solvable_of, squared_error
from fuzzytorch.callbacks._keep_best import KeepBest
from fuzzytorch.callbacks._least_squares import LeastSquaresConsequents
from fuzzytorch.callbacks._samples import Samples, training_samples, validation_samples
from fuzzytorch.callbacks._starting import any_given, is_starting


class SelfOrganisation(KeepBest):
    """Add and remove rules between rounds of gradient training, as SOIT2FNN-MO does.

    Fuzzy c-means gives as many candidate rules as the module's fuzzy layer was built with, and the layer is cut down to
    one of them. Behind an encoder, the candidates are found anew after each round.
    Each change is tried with the conclusions solved by least squares, and judged on
    the validation rows if there are any. A round of training ends on its best weights, and training stops when a round
    leads to no change. In a model of :mod:`fuzzytorch.models`, rules that were loaded, set by hand or trained before
    are only tuned.

    Args:
        threshold: A rule is added if it lowers the mean squared error by this share, and removed if it does not.
        patience: A round ends after this many epochs without a lower error.
        tune_steps: A round also ends with the epoch in which it reaches this many steps.
        solver: The callback, listed before this one, whose penalties the trial fits use. By default they have almost
            none.
        layer: The layer's name in the module, if it has several. One layer can be organised in a fit.

    Attributes:
        round_start: The epoch in which this round of training began.
    """

    layer: str | None = None

    def __init__(
        self,
        threshold: float = 0.05,
        patience: int = 10,
        tune_steps: int = 3000,
        solver: LeastSquaresConsequents | None = None,
        layer: str | None = None,
    ) -> None:
        super().__init__(patience)
        self.layer = layer
        self.threshold = check_number("threshold", threshold, 0, 1)
        self.tune_steps = check_count("tune_steps", tune_steps)
        self._solver = solver or LeastSquaresConsequents(l2=1e-6)
        self.round_start = 0
        self._candidates = dict[str, Any]()
        self._n_changes = 0

    def findings(self) -> dict[str, Any]:
        return super().findings() | {"n_changes": self._n_changes}

    def _organiser(self, trainer: Trainer, module: LightningModule, samples: Samples) -> Organiser:
        ranks = ranks_of(trainer)
        judged = validation_samples(trainer, module) or samples
        penalties = {name: value * trainer.num_training_batches for name, value in self._solver.penalties.items()}
        return Organiser(
            **self._candidates,
            refit=lambda system: solve(system, own_rows(samples, ranks), ranks, penalties),
            error=lambda system: squared_error(net_of(system), judged, ranks),
            threshold=self.threshold,
        )

    def _clusters(self, trainer: Trainer, system: Solvable, samples: Samples, count: int) -> tuple[Tensor, Tensor]:
        """The centers and widths of the candidates."""
        antecedent = system.antecedent
        if isinstance(system, Linearised):
            tested = torch.cat([antecedent._tested(system.layer.inputs(rows.x)) for rows in samples])
        else:
            tested = samples.inputs(antecedent.tested_inputs)
        centers, widths = antecedent._clusters_of_tested(tested, fuzzy=True, count=count)
        # Every later decision rests on these and on errors summed over all processes, so they decide alike.
        ranks_of(trainer).share([centers, widths])
        return centers, widths

    def _organise(self, trainer: Trainer, module: LightningModule, epoch: int) -> bool:
        """Make every change that pays, begin a round from the result, and say whether there was any."""
        samples = training_samples(trainer, module)
        system = solvable_of(module, self.layer, samples)
        organiser = self._organiser(trainer, module, samples)
        before = self._n_changes

        def log() -> None:
            figures = {"organisation/n_rules": system.n_rules, "organisation/error": organiser.error(system)}
            for logger in trainer.loggers:
                logger.log_metrics(figures, self._n_changes)

        if epoch == 0:
            organiser.start(system, trainer.optimizers)
            log()
        elif isinstance(system, Linearised):
            organiser.renew(system, *self._clusters(trainer, system, samples, len(organiser.centers)))
        on_trial = organiser.add_on_trial(system, trainer.optimizers) if epoch == 0 else ()
        for _ in chain(organiser.changes(system, trainer.optimizers), on_trial):
            self._n_changes += 1
            log()
        if self._n_changes == before and epoch:
            return False
        strategy = trainer.strategy
        if isinstance(strategy, DDPStrategy):
            # The wrapper averages the gradients of the parameters that it was given, and those have been replaced.
            strategy.model = module
            strategy.configure_ddp()
        self.best_error = math.inf
        self.round_start = epoch
        self._keep_if_best(organiser.error(system), epoch, module)
        return True

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Find the candidates and choose the first rules, unless the fit resumes from a checkpoint."""
        super().on_train_start(trainer, pl_module)
        if is_starting(trainer):
            self.round_start = 0
            self._candidates = {}
            self._n_changes = 0
            samples = training_samples(trainer, pl_module)
            system = solvable_of(pl_module, self.layer, samples)
            if any_given(pl_module, system.antecedent.parameters()):
                return
            centers, widths = self._clusters(trainer, system, samples, system.n_rules)
            self._candidates = {"centers": centers, "widths": widths, "used": []}
            self._organise(trainer, pl_module, 0)

    def _should_stop(self, trainer: Trainer, module: LightningModule, epoch: int) -> bool:
        if not self._candidates:
            return super()._should_stop(trainer, module, epoch)
        spent = (epoch - self.round_start) * trainer.num_training_batches >= self.tune_steps
        if not spent and not super()._should_stop(trainer, module, epoch):
            return False
        module.load_state_dict(self._weights)
        if not self.diverged and self._organise(trainer, module, epoch):
            return False
        # If training goes on all the same, the rules are settled and it only tunes them.
        self._candidates = {}
        return True

    def state_dict(self) -> dict[str, Any]:
        """Return the best weights, the candidates and the round's start, for a checkpoint."""
        return super().state_dict() | {"round_start": self.round_start, "candidates": self._candidates}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        super().load_state_dict(state_dict)
        self.round_start = state_dict["round_start"]
        self._candidates = state_dict["candidates"]
        self._n_changes = state_dict["n_changes"]
