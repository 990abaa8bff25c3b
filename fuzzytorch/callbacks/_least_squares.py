"""Least-squares consequents."""

import copy
import math
from typing import Any

from lightning.pytorch import Callback, LightningModule, Trainer

from fuzzytorch.callbacks._access import normal_equations, own_rows, ranks_of, rule_system, solve, squared_error
from fuzzytorch.callbacks._rows import Rows
from fuzzytorch.callbacks._samples import training_samples, validation_samples
from fuzzytorch.callbacks._starting import any_given, is_starting

# Inputs are standardised, so a penalty is worth that many rows.
_CANDIDATES = {
    "shrinkage": (1e5, 1e4, 1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-3, 1e-4, 0.0),
    "l2": (1e3, 100.0, 10.0, 1.0, 0.1, 0.01, 1e-4, 1e-6, 0.0),
}
_WITHOUT_VALIDATION = {"shrinkage": 10.0, "l2": 0.01}


class LeastSquaresConsequents(Callback):
    """Solve the consequents of the module's one ``TSK`` or ``IT2TSK`` layer before the first step.

    In one of our models, consequents that were loaded, set by hand or trained are the start instead.

    Args:
        l2, shrinkage: The penalties of ``fit_consequents``, relative to the squared error summed over one
            batch. One that is None is chosen on the validation rows.
        every_batch: Also solve after each batch. Meant for batches that hold all the training rows.

    Attributes:
        penalties: Both values, to use in the module's loss.
    """

    def __init__(self, l2: float | None = 0.0, shrinkage: float | None = 0.0, every_batch: bool = False) -> None:
        given = {"shrinkage": shrinkage, "l2": l2}
        self.penalties = {name: value or 0.0 for name, value in given.items()}
        self.every_batch = every_batch
        self._to_choose = [name for name, value in given.items() if value is None]

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if not is_starting(trainer):
            return
        system, batches, ranks = rule_system(pl_module), trainer.num_training_batches, ranks_of(trainer)
        samples, validation = training_samples(trainer, pl_module), validation_samples(trainer, pl_module)
        consequent = system.consequent
        given = copy.deepcopy(consequent.state_dict()) if any_given(pl_module, consequent.parameters()) else None
        equations = normal_equations(system, own_rows(samples, ranks), ranks)
        for_all_rows = {name: value * batches for name, value in self.penalties.items()}
        for_all_rows |= {name: _WITHOUT_VALIDATION[name] for name in self._to_choose}

        def error(penalties: dict[str, float]) -> float:
            assert validation is not None
            system._solve(equations, **penalties)
            found = squared_error(system, validation, ranks)
            return found if math.isfinite(found) else math.inf

        # One penalty at a time, twice over when each depends on the other.
        for name in self._to_choose * len(self._to_choose) if validation else []:
            for_all_rows = min((for_all_rows | {name: value} for value in _CANDIDATES[name]), key=error)
        if given is None:
            system._solve(equations, **for_all_rows)
        else:
            consequent.load_state_dict(given)
        ranks.share(consequent.parameters())
        self.penalties = {name: value / batches for name, value in for_all_rows.items()}

    def on_train_batch_end(
        self, trainer: Trainer, pl_module: LightningModule, outputs: Any, batch: Any, batch_idx: int
    ) -> None:
        if self.every_batch:
            solve(rule_system(pl_module), [Rows.of(batch)], ranks_of(trainer), self.penalties)

    def state_dict(self) -> dict[str, Any]:
        return dict(self.penalties)

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.penalties = dict(state_dict)
