"""Growing and removing rules, each tried with the conditions frozen and the conclusions refitted."""

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from torch import Tensor
from torch.optim import Optimizer

from fuzzytorch.layers import RuleSystem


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
    refit: Callable[[RuleSystem], None]
    error: Callable[[RuleSystem], float]
    threshold: float

    def _change(self, system: RuleSystem, candidate: int, optimizers: list[Optimizer]) -> RuleSystem:
        """Remove the candidate's rule if the system has it, and otherwise add it."""
        if candidate in self.used:
            system.remove_rules([self.used.index(candidate)], *optimizers)
        else:
            system.add_rules(self.centers[[candidate]], self.widths[[candidate]], *optimizers)
        self.refit(system)
        return system

    def _best(self, system: RuleSystem, candidates: list[int]) -> tuple[float, int]:
        tried = ((self.error(self._change(copy.deepcopy(system), one, [])), one) for one in candidates)
        return min(tried, default=(float("inf"), -1))

    def _cut_down(self, system: RuleSystem, candidate: int, optimizers: list[Optimizer]) -> RuleSystem:
        system.add_rules(self.centers[[candidate]], self.widths[[candidate]], *optimizers)
        system.remove_rules(range(system.n_rules - 1), *optimizers)
        self.refit(system)
        return system

    def start(self, system: RuleSystem, optimizers: list[Optimizer]) -> None:
        """Cut the system down to its best single rule. In most systems any lone rule is the same linear model."""
        first = 0
        if system._lone_rules_differ:
            errors = [self.error(self._cut_down(copy.deepcopy(system), one, [])) for one in range(len(self.centers))]
            first = errors.index(min(errors))
        self._cut_down(system, first, optimizers)
        self.used[:] = [first]

    def changes(self, system: RuleSystem, optimizers: list[Optimizer]) -> Iterator[None]:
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
