"""Ways to train a rule base by gradient."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_count, check_number, look_up
from fuzzytorch.optim import AdaBound


def lbfgs(parameters: Iterable[Tensor], lr: float = 1.0) -> torch.optim.LBFGS:
    """Five iterations per step, so that validation can judge it often."""
    return torch.optim.LBFGS(parameters, lr, max_iter=5, max_eval=10, history_size=30, line_search_fn="strong_wolfe")


@dataclass(frozen=True)
class Recipe:
    """The loss is ``(sum of squared errors over a batch + penalty) / 2``.

    Attributes:
        l2, shrinkage: The consequent's penalties. ``auto`` leaves one to the least-squares start.
        least_squares: Whether the consequents start from their least-squares solution, or else from zero.
    """

    name: str
    lr: float
    batch_size: int | None
    max_epochs: int
    patience: int
    l2: float | str
    shrinkage: float | str
    keep_prob: float
    least_squares: bool

    def __post_init__(self) -> None:
        if check_number("model.lr", self.lr) == 0:
            raise InputError("model.lr must be above 0.")
        check_count("model.patience", self.patience)

        check_number("model.keep_prob", self.keep_prob, 0, 1)
        if self.batch_size is not None:
            check_count("model.batch_size", self.batch_size)
        for name, penalty in (("l2", self.l2), ("shrinkage", self.shrinkage)):
            if penalty != "auto":
                check_number(f"model.{name} (if not auto)", penalty)
        if self.name == "hybrid" and (self.batch_size or self.keep_prob < 1 or not self.least_squares):
            raise InputError(
                "The hybrid recipe solves least squares on all rows at once, so it takes no batch_size, "
                "keep_prob or least_squares=false. Use model.recipe=adam or model.recipe=mbgd_rda for those."
            )

    def optimizer(self, parameters: Iterable[Tensor]) -> torch.optim.Optimizer:
        if self.name == "hybrid":
            return lbfgs(parameters, self.lr)
        kind = {"mbgd_rda": AdaBound, "sgd": torch.optim.SGD}.get(self.name, torch.optim.Adam)
        return kind(parameters, lr=self.lr)

    def sgd_rate(self, step: float, n_rows: int) -> float:
        """SOIT2FNN-MO's falling rate, which is meant for a batch's mean and not its sum."""
        return self.lr * 0.999**step / max(n_rows, self.batch_size or 1)


_RECIPES = {
    recipe.name: recipe
    for recipe in (
        # name, lr, batch_size, max_epochs, patience, l2, shrinkage, keep_prob, least_squares
        Recipe("hybrid", 1.0, None, 100, 10, "auto", "auto", 1.0, True),
        Recipe("adam", 3e-3, 256, 200, 20, "auto", "auto", 1.0, True),
        Recipe("mbgd_rda", 0.01, 64, 100, 20, 0.05, 0.0, 0.5, False),
        Recipe("sgd", 0.03, 64, 1000, 200, "auto", "auto", 1.0, True),
        Recipe("interval", 3e-3, 256, 200, 20, "auto", "auto", 1.0, True),
    )
}


def make_recipe(name: str, **changes: Any) -> Recipe:
    """The named recipe with every change that is not None."""
    given = {key: value for key, value in changes.items() if value is not None}
    return replace(look_up("recipe", name, _RECIPES), **given)
