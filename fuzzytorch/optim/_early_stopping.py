"""Gradient descent that ends on the weights that did best on held-out rows."""

import copy
import math
from collections.abc import Callable, Iterable

import torch
from torch import Tensor, nn


def _descend(optimizer: torch.optim.Optimizer, losses: Iterable[Tensor]) -> bool:
    """Take a step on each loss. Give up, and return False, at one that depends on no parameter."""
    for loss in losses:
        if not loss.requires_grad:
            return False
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
    return True


@torch.enable_grad()
def train_keeping_best(
    module: nn.Module,
    optimizer: torch.optim.Optimizer,
    rounds: Iterable[Iterable[Tensor]],
    held_out_error: Callable[[], Tensor],
    patience: int,
) -> float:
    """Train the ``module`` in place, restore its best weights, and return their held-out error.

    Args:
        rounds: For each round, a generator that computes the loss of one batch after another.
        held_out_error: Measured after each round, and before the first, so that the starting weights can win.
        patience: Training stops after this many rounds without a lower error.
    """

    @torch.no_grad()
    def measured() -> float:
        error = held_out_error().item()
        return math.inf if math.isnan(error) else error

    best_error = measured()
    best_round = 0
    best_weights = copy.deepcopy(module.state_dict())
    for number, losses in enumerate(rounds, 1):
        if not _descend(optimizer, losses):
            break
        error = measured()
        if error < best_error:
            best_error = error
            best_round = number
            best_weights = copy.deepcopy(module.state_dict())
        elif number - best_round >= patience:
            break
    optimizer.zero_grad()
    module.load_state_dict(best_weights)
    return best_error
