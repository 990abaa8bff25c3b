"""Growing and removing rules, each tried with the conditions frozen and the conclusions refitted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.optim import Optimizer

from fuzzytorch._learning.structure._solving import Solvable
from fuzzytorch.layers import undoing_edits

_MANY_INPUTS = 12


@dataclass
class Organiser:
    """Decides, and makes, the changes to a system's rules.

    Attributes:
        centers, widths: The candidate rules.
        used: The candidate that each of the system's rules came from.
        refit, error: Solve a system's conclusions; give its mean squared error.
        threshold: The share of the error that a rule must account for.
    """

    centers: Tensor
    widths: Tensor
    used: list[int]
    refit: Callable[[Solvable], None]
    error: Callable[[Solvable], float]
    threshold: float

    def _change(self, system: Solvable, candidate: int, optimizers: list[Optimizer]) -> Solvable:
        """Remove the candidate's rule if the system has it, and otherwise add it."""
        if candidate in self.used:
            system.remove_rules([self.used.index(candidate)], *optimizers)
        else:
            system.add_rules(self.centers[[candidate]], self.widths[[candidate]], *optimizers)
        self.refit(system)
        return system

    def _error_after(self, change: Callable[..., Solvable], system: Solvable, candidate: int) -> float:
        with undoing_edits(system.modules()):
            return self.error(change(system, candidate, []))

    def _best(self, system: Solvable, candidates: list[int]) -> tuple[float, int]:
        tried = ((self._error_after(self._change, system, one), one) for one in candidates)
        return min(tried, default=(float("inf"), -1))

    def _cut_down(self, system: Solvable, candidate: int, optimizers: list[Optimizer]) -> Solvable:
        system.add_rules(self.centers[[candidate]], self.widths[[candidate]], *optimizers)
        system.remove_rules(range(system.n_rules - 1), *optimizers)
        self.refit(system)
        return system

    def start(self, system: Solvable, optimizers: list[Optimizer]) -> None:
        """Cut the system down to its best single rule. In most systems any lone rule is the same linear model."""
        first = 0
        if system._lone_rules_differ:
            errors = [self._error_after(self._cut_down, system, one) for one in range(len(self.centers))]
            first = errors.index(min(errors))
        self._cut_down(system, first, optimizers)
        self.used[:] = [first]

    def add_on_trial(self, system: Solvable, optimizers: list[Optimizer]) -> Iterator[None]:
        """Give a lone rule on many inputs a second for one round of training. Yields if it did.

        Clusters of many inputs say little about the few that matter, so no candidate may pay before it is tuned. And
        training cannot move a lone rule, which has all the weight wherever it lies.
        """
        if len(self.used) == 1 < len(self.centers) and self.centers.shape[1] > _MANY_INPUTS:
            candidate = self._best(system, [one for one in range(len(self.centers)) if one not in self.used])[1]
            self._change(system, candidate, optimizers)
            self.used.append(candidate)
            yield

    @torch.no_grad()
    def renew(self, system: Solvable, centers: Tensor, widths: Tensor) -> None:
        """Take other candidates, since an encoder has moved the inputs. Each rule stands for the nearest free one."""
        self.centers.copy_(centers)
        self.widths.copy_(widths)
        distances = ((system.antecedent.sets.centers[:, None] - centers) / widths).square().sum(-1)
        self.used.clear()
        for order in distances.argsort(-1).tolist():
            self.used.append(next(one for one in order if one not in self.used))

    def changes(self, system: Solvable, optimizers: list[Optimizer]) -> Iterator[None]:
        """Add rules while that helps, and otherwise remove those that are not missed. Yields after each change."""
        # The bound ends a cycle, which could arise because a rule comes back untuned.
        for _ in range(4 * len(self.centers)):
            current_error = self.error(system)
            error, candidate = self._best(system, [one for one in range(len(self.centers)) if one not in self.used])
            if not error < (1 - self.threshold) * current_error:
                error, candidate = self._best(system, self.used if len(self.used) > 1 else [])
                if not (1 - self.threshold) * error < current_error:
                    return
            self._change(system, candidate, optimizers)
            if candidate in self.used:
                self.used.remove(candidate)
            else:
                self.used.append(candidate)
            yield
