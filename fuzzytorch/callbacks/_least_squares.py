"""Least-squares consequents."""

import copy
import math
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer

from fuzzytorch._learning.structure import Linearised, solvable, solve, summed_equations
from fuzzytorch.callbacks._access import layer_of, net_of, own_rows, ranks_of, solvable_of, squared_error
from fuzzytorch.callbacks._rows import Rows
from fuzzytorch.callbacks._samples import training_samples, validation_samples
from fuzzytorch.callbacks._starting import any_given, is_starting

# The penalties to try. Inputs are standardised, so a penalty of n weighs about as much as n rows.
_CANDIDATES = {
    "shrinkage": (1e5, 1e4, 1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 0.0),
    "l2": (1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-4, 1e-6, 0.0),
}
_WITHOUT_VALIDATION = {"shrinkage": 10.0, "l2": 0.01}


class LeastSquaresConsequents(Callback):
    """Solve the conclusions of a fuzzy layer by least squares, before the first step.

    It does what :func:`fuzzytorch.structure.fit_consequents` does.
    List it after :class:`RulePlacement`. In a model of :mod:`fuzzytorch.models`, conclusions that were loaded, set by
    hand or trained before are kept instead.

    Args:
        l2: The ridge penalty on the slopes, relative to the squared error summed over one batch. None chooses it on the
            validation rows.
        shrinkage: The penalty that pulls all rules toward one shared linear model, on the same scale. None chooses it
            likewise.
        every_batch: Whether to solve again after each batch. This is meant for batches that hold all training rows.
        layer: The layer's name in the module, if it has several.

    Attributes:
        penalties: The values of ``l2`` and ``shrinkage`` in use, to pass to ``consequent.penalty`` in the loss.
    """

    layer: str | None = None

    def __init__(
        self, l2: float | None = 0.0, shrinkage: float | None = 0.0, every_batch: bool = False, layer: str | None = None
    ) -> None:
        self.layer = layer
        given = {"shrinkage": shrinkage, "l2": l2}
        self.penalties = {name: value or 0.0 for name, value in given.items()}
        self.every_batch = every_batch
        self._to_choose = [name for name, value in given.items() if value is None]

    @property
    def state_key(self) -> str:
        """The name of its state in a checkpoint, which tells the callbacks of several layers apart."""
        return super().state_key if self.layer is None else self._generate_state_key(layer=self.layer)

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        """Choose the penalties that were None and solve the conclusions, unless the fit resumes from a checkpoint."""
        if not is_starting(trainer):
            return
        batches = trainer.num_training_batches
        ranks = ranks_of(trainer)
        samples = training_samples(trainer, pl_module)
        validation = validation_samples(trainer, pl_module)
        system = solvable_of(pl_module, self.layer, samples)
        consequent = system.consequent
        is_given = any_given(pl_module, consequent.parameters())
        start = copy.deepcopy(consequent.state_dict())
        equations = summed_equations(system, own_rows(samples, ranks), ranks)
        for_all_rows = {name: value * batches for name, value in self.penalties.items()}
        for_all_rows |= {name: _WITHOUT_VALIDATION[name] for name in self._to_choose}

        def error(penalties: dict[str, float]) -> float:
            assert validation is not None
            system._solve(equations, **penalties)
            found = squared_error(net_of(system), validation, ranks)
            return found if math.isfinite(found) else math.inf

        # One penalty is chosen at a time. With two there is a second pass, since the best value of each depends on the
        # other.
        for name in self._to_choose * len(self._to_choose) if validation else []:
            for_all_rows = min((for_all_rows | {name: value} for value in _CANDIDATES[name]), key=error)
        consequent.load_state_dict(start)
        if not is_given and isinstance(system, Linearised):
            solve(system, own_rows(samples, ranks), ranks, for_all_rows)
        elif not is_given:
            system._solve(equations, **for_all_rows)
        ranks.share(consequent.parameters())
        self.penalties = {name: value / batches for name, value in for_all_rows.items()}

    def on_train_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Any, batch_idx: int
    ) -> None:
        """With ``every_batch``, solve the conclusions on this batch."""
        if self.every_batch:
            rows = Rows.of(batch)
            solve(solvable(layer_of(pl_module, self.layer), rows.x[:2]), [rows], ranks_of(trainer), self.penalties)

    def state_dict(self) -> dict[str, Any]:
        """Return the penalties, for a checkpoint."""
        return dict(self.penalties)

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        """Go on from what :meth:`state_dict` returned."""
        self.penalties = dict(state_dict)
