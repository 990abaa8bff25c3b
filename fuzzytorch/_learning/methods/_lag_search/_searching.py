"""The search. It sees the training and validation rows only, through expanding folds.

First a linear model decides the inputs and the form. Rules are then added as corrections to it, for as long as
the folds clearly gain.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import torch

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._learning.methods._lag_search._candidates import Inputs, condition_candidates, input_candidates
from fuzzytorch._learning.structure import Folds, Score, Sums
from fuzzytorch.layers import Antecedent

_L2 = (1e4, 1e3, 100.0, 10.0, 1.0, 1e-2, 1e-4, 1e-8)
_SHRINKAGES = (3e3, 300.0, 30.0, 3.0, 0.1, 1e-3, 1e-6)
_RULE_COUNTS = (4, 8, 16, 32)
# More inputs or more rules must lower the log of the squared error by this much.
_MARGIN = 0.004
# Predicting the value itself, instead of its change from the last value, must lower it by this much.
_MARGIN_FOR_LEVELS = 0.015
# A gain over persistence of each of these sizes must amount to so many standard errors. Others are interpolated.
_GAINS = (0.03, 0.12, 0.45)
_STANDARD_ERRORS = (2.4, 1.0, 0.5)
# Rule counts stop where a trial's least squares would take about this many multiplications.
_MOST_WORK = 4e10
_STEPS_WITH_GAPS = 3


@dataclass(frozen=True)
class Trial:
    """A model that was scored on the folds, with its best penalties. It is linear if it has no ``rules``."""

    score: Score
    sums: Sums
    l2: float
    shrinkage: float = 0.0
    rules: Antecedent | None = None


def folds_of(problem: Problem, every_step: bool = False) -> Folds:
    """Cut the problem's training samples into folds.

    With missing targets each step needs a solve of its own, so a few steps stand for all, unless ``every_step`` is set.
    """
    origins = problem.origins["training"]
    horizon = np.array(problem.window.horizon)
    x, y = problem.samples("training")
    if np.isnan(y).any() and not every_step:
        steps = np.unique(np.linspace(0, len(horizon) - 1, _STEPS_WITH_GAPS).round().astype(int))
        y = y[:, steps]
        horizon = horizon[steps]
    latest = problem.scaling.targets(problem.windows.as_targets(problem.windows.table[origins, :1], origins))
    times = problem.panel.time_ranks[origins]
    return Folds.of(
        torch.from_numpy(x),
        torch.from_numpy(y),
        torch.from_numpy(latest),
        torch.from_numpy(times),
        tuple(horizon.tolist()),
    )


def _best_penalty(values: Iterable[float], score: Callable[[float], Score]) -> tuple[float, Score]:
    """The best of ever weaker penalties, giving up after two that are worse."""
    tried: list[tuple[float, Score]] = []
    for value in values:
        tried.append((value, score(value)))
        best = min(tried, key=lambda one: one[1].mean)
        if best not in tried[-2:] and tried[-1][1].mean > best[1].mean + _MARGIN:
            break
    return best


def _linear(sums: Sums) -> Trial:
    """The linear model with the ridge penalty that does best on the folds."""
    l2, score = _best_penalty(_L2, sums.score)
    return Trial(score, sums, l2)


def _one_rule(folds: Folds) -> Sums:
    """The least-squares sums of a linear model, which is one rule that always fires."""
    return folds.sums(folds.x.new_ones(len(folds.x), 1), list(range(folds.x.shape[1])))


class FoldSearch:
    """A greedy search, first for the inputs and then for the rules, within a budget of trials."""

    def __init__(self, problem: Problem, budget: int, bar: Any) -> None:
        self.problem = problem
        self.trials_left = budget
        self.bar = bar
        # The steps that the folds forecast: fewer than asked for if the rows are too few to hold them out.
        self.horizon = list(problem.window.horizon)

    def problem_and_folds(self, inputs: Inputs, form: str) -> tuple[Problem, Folds] | None:
        """The problem with these inputs, and its folds; None if the rows are too few or the limits too low."""
        merged = self.problem.trained_through("validation")
        problem = merged.changed(form=form, horizon=self.horizon, **inputs.settings())
        try:
            problem.limits.check(problem.all_inputs)
            folds = folds_of(problem)
        except InputError:
            return None
        return (problem, folds) if folds.usable else None

    def spend(self) -> bool:
        """Take one trial from the budget, if there is one."""
        self.trials_left -= 1
        self.bar.update(self.trials_left >= 0)
        return self.trials_left >= 0

    def _widest(self, inputs: Inputs, additions: list[Inputs], form: str) -> tuple[Problem, Folds, list[Inputs]] | None:
        """The problem with all the ``additions``, its folds, and the additions that it kept.

        Its sums serve every narrower choice of inputs. The last additions, which reach farthest back, are left out if
        they would cost many samples. The horizon is halved until the rows suffice.
        """
        while (plain := self.problem_and_folds(inputs, form)) is None:
            most = self.horizon[-1] // 2
            if most == 0:
                return None
            self.horizon = [step for step in self.horizon if step <= most] or [most]
        for keep in range(len(additions), 0, -1):
            found = self.problem_and_folds(reduce(Inputs.__or__, additions[:keep], inputs), form)
            if found and len(found[1].x) > 0.6 * len(plain[1].x):
                return *found, additions[:keep]
        return *plain, []

    def choose_inputs(self) -> tuple[Inputs, str]:
        """The inputs of the best linear model, and whether it predicts ``changes`` or ``levels``."""
        starts, additions = input_candidates(self.problem)
        given = self.problem.settings.form
        found = self._widest(starts[-1], additions, given or "changes")
        if found is None:
            return starts[0], given or "changes"
        widest, folds, additions = found
        sums = _one_rule(folds)

        def best_of(current: tuple[Inputs, Score], options: Iterable[Inputs]) -> tuple[Inputs, Score]:
            scored = [
                (one, _linear(sums.of_inputs(one.places(widest))).score)
                for one in options
                if one != current[0] and self.spend()
            ]
            best = current
            for one in scored:
                best = one if one[1].beats(best[1], _MARGIN) else best
            return best

        current = best_of((starts[0], _linear(sums.of_inputs(starts[0].places(widest))).score), starts[1:])
        while (better := best_of(current, dict.fromkeys(current[0] | one for one in additions))) is not current:
            current = better
        if given is None and self.spend():
            levels = _one_rule(folds_of(widest.changed(form="levels"))).of_inputs(current[0].places(widest))
            # Rules on values cannot be trusted outside the range that they have seen, so they must win clearly.
            if _linear(levels).score.beats(current[1], _MARGIN_FOR_LEVELS):
                return current[0], "levels"
        return current[0], widest.window.form

    def choose_rules(self, problem: Problem, folds: Folds, n_rules: int | None) -> Trial:
        """The best rules on the problem's inputs. Unless ``n_rules`` is given, they must beat the linear model."""
        linear = _linear(_one_rule(folds))
        everything = list(range(folds.x.shape[1]))

        def attempt(tested: list[int], count: int, widening: float = 1.0) -> Trial:
            rules = Antecedent(len(everything), count, firing="mean", tested_inputs=tested, dtype=torch.float64)
            centers, widths = rules._clusters(folds.x[:: -(-len(folds.x) // 5000)])
            rules.sets.place(centers, widening * widths)
            sums = folds.sums(rules(folds.x).softmax(-1), everything)
            l2 = linear.l2 / count
            shrinkage, score = _best_penalty(_SHRINKAGES, lambda one: sums.score(l2, one))
            return Trial(score, sums, l2, shrinkage, rules)

        def affordable(count: int) -> bool:
            unknowns = count * (len(everything) + 1)
            return 10 * count <= len(folds.arrivals[0]) and unknowns**2 * (len(folds.x) + 10 * unknowns) <= _MOST_WORK

        counts = [n_rules] if n_rules else [count for count in _RULE_COUNTS if affordable(count)] or [2] * affordable(2)
        if counts in ([], [1]):
            return linear
        first, *more = condition_candidates(problem.window)
        tried = [attempt(one, counts[0]) for one in [first, *more] if self.spend() or (n_rules and one is first)]
        for best in sorted(tried, key=lambda one: one.score.mean)[:2]:
            assert best.rules is not None
            tested = best.rules.tested_inputs
            count = counts[0]
            for larger in counts[1:]:
                if not self.spend() or not (trial := attempt(tested, larger)).score.beats(best.score, _MARGIN):
                    break
                best = trial
                count = larger
            tried += [best, *(attempt(tested, count, widening) for widening in (0.6,) if self.spend())]
        best = min(tried, key=lambda one: one.score.mean, default=linear)
        return best if n_rules or best.score.beats(linear.score, _MARGIN, standard_errors=1.0) else linear


def beats_persistence(trial: Trial) -> bool:
    """Whether the trial gains over repeating the last value by more than luck.

    The best of many trials gains a little even on a random walk, so the smaller a gain is, the surer it must be. Long
    forecasts overlap too much to prove anything in few rows, so proof on the first step alone will do.
    """
    folds = trial.sums.folds
    errors = trial.sums.errors(trial.l2, trial.shrinkage)
    proofs = (folds.evidence(errors, n_steps) for n_steps in {1, len(folds.horizon)})
    return trial.score.mean < 0 and any(
        t_statistic > np.interp(gain, _GAINS, _STANDARD_ERRORS) for gain, t_statistic in proofs
    )
