"""The automatic model's search. It sees the training and validation rows only, through expanding folds.

First a linear model decides the inputs and the form. Rules are then added as corrections to it, for as long as
the folds clearly gain.
"""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from tqdm import tqdm

from fuzzytorch._candidates import Inputs, condition_candidates, input_candidates
from fuzzytorch._errors import InputError, check_count
from fuzzytorch._presets import Config
from fuzzytorch.data._problem import Problem
from fuzzytorch.evaluation._intervals import volatility
from fuzzytorch.layers import Antecedent
from fuzzytorch.structure._folds import Folds, Score, Sums

_L2 = (1e4, 1e3, 100.0, 10.0, 1.0, 1e-2, 1e-4, 1e-8)
_SHRINKAGES = (3e3, 300.0, 30.0, 3.0, 0.1, 1e-3, 1e-6)
_RULE_COUNTS = (4, 8, 16, 32)
# Gains in log squared error: what more inputs or rules must bring, and what levels must.
_MARGIN, _FOR_LEVELS = 0.004, 0.015
# How many standard errors a gain over persistence must amount to, by its size.
_GAINS, _CERTAINTIES = (0.05, 0.2, 0.45), (2.4, 1.4, 1.0)
# Rule counts stop where a trial's least squares would take about this many multiplications.
_MOST_WORK = 4e10


@dataclass(frozen=True)
class Choice:
    """The problem to fit, the model's options, and the errors on the folds with the volatility at their origins."""

    problem: Problem
    options: dict[str, Any]
    errors: np.ndarray
    recent: np.ndarray
    findings: dict[str, Any]

    def options_for(self, other: Problem) -> dict[str, Any]:
        """The same rules in the scale of a problem with other training rows."""
        old, new, options = self.problem.scaling, other.scaling, dict(self.options)
        if "constant" in options:
            options["constant"] = float(new.targets(np.zeros(1))[0])
        if tested := options.get("tested_inputs"):
            centers = old.mean[tested] + old.scale[tested] * options["centers"]
            options["centers"] = ((centers - new.mean[tested]) / new.scale[tested]).tolist()
            options["widths"] = (old.scale[tested] / new.scale[tested] * options["widths"]).tolist()
        return options


@dataclass(frozen=True)
class _Trial:
    score: Score
    sums: Sums
    l2: float
    shrinkage: float = 0.0
    rules: Antecedent | None = None


def _folds(problem: Problem) -> Folds:
    origins = problem.origins["training"]
    x, y = map(torch.from_numpy, problem.samples("training"))
    still = problem.scaling.targets(problem.filled[origins, :1] - problem.window.base(problem.filled, origins))
    times = np.unique(np.asarray(problem.series.stamps.values), return_inverse=True)[1][origins]
    return Folds.of(x, y, torch.from_numpy(still), torch.from_numpy(times), problem.window.horizon[-1])


def _downhill(values: Iterable[float], score: Callable[[float], Score]) -> tuple[float, Score]:
    """The best of ever weaker penalties, giving up after two that are worse."""
    tried: list[tuple[float, Score]] = []
    for value in values:
        tried.append((value, score(value)))
        if (best := min(tried, key=lambda one: one[1].mean)) not in tried[-2:] and tried[-1][1].mean > best[
            1
        ].mean + _MARGIN:
            break
    return best


def _linear(sums: Sums) -> _Trial:
    l2, score = _downhill(_L2, sums.score)
    return _Trial(score, sums, l2)


def _one_rule(folds: Folds) -> Sums:
    return folds.sums(folds.x.new_ones(len(folds.x), 1), list(range(folds.x.shape[1])))


class _Search:
    def __init__(self, problem: Problem, budget: int, bar: Any) -> None:
        self.problem, self.left, self.bar = problem, budget, bar

    def spend(self) -> bool:
        """Take one trial from the budget, if there is one."""
        self.left -= 1
        self.bar.update(self.left >= 0)
        return self.left >= 0

    def _widest(self, inputs: Inputs, additions: list[Inputs], form: str) -> tuple[Problem, list[Inputs]]:
        """The problem with every addition, less the far-reaching ones if gaps would cost it many samples."""
        usual = sum(len(self.problem.origins[part]) for part in ("training", "validation"))
        for keep in range(len(additions), 0, -1):
            widest = inputs
            for addition in additions[:keep]:
                widest |= addition
            try:
                problem = self.problem.again(merge=2, form=form, **widest.settings())
            except InputError:
                continue
            if len(problem.origins["training"]) > 0.6 * usual:
                return problem, additions[:keep]
        return self.problem.again(merge=2, form=form, **inputs.settings()), []

    def inputs(self) -> tuple[Inputs, str]:
        starts, additions = input_candidates(self.problem)
        given = self.problem.recipe["data"]["form"]
        widest, additions = self._widest(starts[-1], additions, given or "changes")
        if not (folds := _folds(widest)).usable:
            return starts[0], widest.window.form
        sums = _one_rule(folds)

        def best_of(now: tuple[Inputs, Score], options: Iterable[Inputs]) -> tuple[Inputs, Score]:
            scored = [
                (one, _linear(sums.of_inputs(one.places(widest))).score)
                for one in options
                if one != now[0] and self.spend()
            ]
            best = now
            for one in scored:
                best = one if one[1].beats(best[1], _MARGIN) else best
            return best

        now = best_of((starts[0], _linear(sums.of_inputs(starts[0].places(widest))).score), starts[1:])
        while (better := best_of(now, dict.fromkeys(now[0] | one for one in additions))) is not now:
            now = better
        if given is None and self.spend():
            levels = _one_rule(_folds(widest.again(form="levels"))).of_inputs(now[0].places(widest))
            # Levels cannot be trusted beyond the range they were fitted on, so they must win clearly.
            if _linear(levels).score.beats(now[1], _FOR_LEVELS):
                return now[0], "levels"
        return now[0], widest.window.form

    def rules(self, problem: Problem, folds: Folds, n_rules: int | None) -> _Trial:
        linear = _linear(_one_rule(folds))
        everything = list(range(folds.x.shape[1]))

        def attempt(tested: list[int], count: int, widening: float = 1.0) -> _Trial:
            rules = Antecedent(len(everything), count, firing="mean", tested_inputs=tested, dtype=torch.float64)

            centers, widths = rules._clusters(folds.x[:: -(-len(folds.x) // 5000)])
            rules.sets.place(centers, widening * widths)
            sums, l2 = folds.sums(rules(folds.x).softmax(-1), everything), linear.l2 / count
            shrinkage, score = _downhill(_SHRINKAGES, lambda one: sums.score(l2, one))
            return _Trial(score, sums, l2, shrinkage, rules)

        def affordable(count: int) -> bool:
            unknowns = count * (len(everything) + 1)
            return 10 * count <= len(folds.blocks[0]) and unknowns**2 * (len(folds.x) + 10 * unknowns) <= _MOST_WORK

        counts = [n_rules] if n_rules else [count for count in _RULE_COUNTS if affordable(count)] or [2] * affordable(2)
        if counts in ([], [1]):
            return linear
        first, *more = condition_candidates(problem.window)
        tried = [attempt(one, counts[0]) for one in [first, *more] if self.spend() or (n_rules and one is first)]
        for best in sorted(tried, key=lambda one: one.score.mean)[:2]:
            assert best.rules is not None
            tested, count = best.rules.tested_inputs, counts[0]
            for larger in counts[1:]:
                if not self.spend() or not (trial := attempt(tested, larger)).score.beats(best.score, _MARGIN):
                    break
                best, count = trial, larger
            tried += [best, *(attempt(tested, count, widening) for widening in (0.6,) if self.spend())]
        best = min(tried, key=lambda one: one.score.mean, default=linear)
        return best if n_rules or best.score.beats(linear.score, _MARGIN) else linear


def _beats_persistence(trial: _Trial) -> bool:
    """The best of many trials on a random walk always gains a little, so a gain must be large or beyond doubt."""
    certainty = trial.sums.folds.certainty(trial.sums.errors(trial.l2, trial.shrinkage))
    folds = trial.sums.folds
    # Luck alone gains about two parts in the number of errors that do not overlap.
    luck = 2 * (2 * folds.reach - 1) / sum(map(len, folds.reference))
    return trial.score.mean < 0 and certainty > float(np.interp(-trial.score.mean - luck, _GAINS, _CERTAINTIES))


def _options(trial: _Trial) -> dict[str, Any]:
    options: dict[str, Any] = {"l2": trial.l2, "shrinkage": trial.shrinkage}
    if trial.rules is not None:
        sets: Any = trial.rules.sets
        options |= {
            "tested_inputs": trial.rules.tested_inputs,
            "centers": sets.centers.tolist(),
            "widths": sets.widths.tolist(),
        }
    return options


@torch.no_grad()
def choose(config: Config, problem: Problem) -> Choice:
    settings = config["model"]
    budget = check_count("model.budget", settings["budget"])
    n_rules = None if settings["n_rules"] is None else check_count("model.n_rules", settings["n_rules"])
    with tqdm(
        total=budget,
        desc="Choosing",
        unit="trial",
        disable=not config["progress"],
        mininterval=0.2 if sys.stderr.isatty() else 15,
    ) as bar:
        search = _Search(problem, budget, bar)
        # Half of the budget is kept for the rules.
        search.left -= budget // 2
        inputs, form = search.inputs()
        search.left = max(search.left, 0) + budget // 2
        chosen = problem.again(merge=2, form=form, **inputs.settings())
        folds = _folds(chosen)
        trial = search.rules(chosen, folds, n_rules) if folds.usable else None
        bar.total = bar.n

    if trial is None or not (n_rules or _beats_persistence(trial)):
        chosen = problem.again(merge=2, form="changes", lags=1, feature_lags=1, calendar=[])
        origins, scaling = chosen.origins["training"], chosen.scaling
        options = {"constant": float(scaling.targets(np.zeros(1))[0])}
        errors, gain = chosen.window.targets(chosen.filled, origins)[len(origins) // 2 :], 0.0
        origins = origins[len(origins) // 2 :]
    else:
        origins, options = chosen.origins["training"][torch.cat(folds.blocks[1:]).numpy()], _options(trial)
        errors, gain = (
            torch.cat(trial.sums.errors(trial.l2, trial.shrinkage)).numpy() * chosen.scaling.scale[-1],
            trial.score.mean,
        )
    window = chosen.window
    findings: dict[str, Any] = {
        "lags": list(window.lags),
        "feature_lags": list(window.feature_lags),
        "calendar": chosen.recipe["data"]["calendar"],
        "form": window.form,
        "persistence": "constant" in options,
        **{key: options[key] for key in ("l2", "shrinkage") if key in options},
        "trials": budget - max(search.left, 0),
        "fold_rmse_over_persistence": float(np.exp(gain / 2)),
    }
    return Choice(chosen, options, errors, volatility(chosen.filled[:, 0], chosen.members)[origins], findings)
