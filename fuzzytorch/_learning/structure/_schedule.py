"""The course of a training in which rules start with many conditions and end with few."""

from dataclasses import dataclass

import torch

MOST_CONDITIONS = 4
# The learning rates rise over this fraction of the training.
_WARM_UP = 0.03


@dataclass(frozen=True)
class PruningSchedule:
    """How many conditions a rule may keep, and how fast it learns, at each ``progress`` from 0 to 1.

    Attributes:
        prunes_from, prunes_until: Between these fractions of the training, the conditions of a rule dwindle
            geometrically to ``MOST_CONDITIONS``.
        cool_down: Over this last fraction of the training, the learning rates fall to zero.
    """

    prunes_from: float
    prunes_until: float
    cool_down: float

    def conditions_allowed(self, initial: int, progress: float) -> int:
        """How many conditions a rule may have now, if it began with ``initial``.

        Example:
            >>> schedule = PruningSchedule(prunes_from=0.2, prunes_until=0.6, cool_down=0.5)
            >>> [schedule.conditions_allowed(64, progress) for progress in (0, 0.2, 0.4, 0.6, 1)]
            [64, 64, 16, 4, 4]
        """
        pruned = (progress - self.prunes_from) / (self.prunes_until - self.prunes_from)
        pruned = min(max(pruned, 0), 1)
        return round(initial * (MOST_CONDITIONS / initial) ** pruned)

    def begin_step(self, optimizer: torch.optim.Optimizer, progress: float) -> None:
        """Set each group's learning rate to the due fraction of its ``"peak"``, and clear its gradients."""
        factor = min((progress + 1e-3) / _WARM_UP, 1.0, (1 - progress) / self.cool_down)
        for group in optimizer.param_groups:
            group["lr"] = factor * group["peak"]
            for parameter in group["params"]:
                parameter.grad = None
