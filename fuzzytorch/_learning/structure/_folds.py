"""Scoring linear models and rule bases on expanding folds, from sums that are computed once."""

import math
from dataclasses import dataclass
from itertools import accumulate

import torch
from torch import Tensor

from fuzzytorch.functional import (
    Equations,
    add_equations,
    has_target,
    normal_equations,
    solve_rules,
    zero_where_missing,
)

_N_FOLDS = 4


@dataclass(frozen=True)
class Score:
    """For each fold, the log of the ratio of a model's squared error to that of repeating the last value."""

    by_fold: tuple[float, ...]

    @property
    def mean(self) -> float:
        return sum(self.by_fold) / len(self.by_fold)

    def beats(self, other: "Score", margin: float, standard_errors: float = 0.5) -> bool:
        """Whether this is better by both ``margin`` and ``standard_errors`` of the difference, and so not by luck."""
        gains = torch.tensor(other.by_fold) - torch.tensor(self.by_fold)
        standard_error = gains.std().item() / math.sqrt(len(gains)) if len(gains) > 1 else 0.0
        return gains.mean().item() > max(margin, standard_errors * standard_error)


@dataclass(frozen=True)
class Folds:
    """Samples in blocks of time. Each block is forecast by a fit to the samples whose targets were known by then.

    Attributes:
        y: The targets, with NaN for a missing one. Its errors are then NaN too, and no score counts them.
        blocks: The samples that each fold scores.
        arrivals: The samples that each fold is the first to train on.
        persistence_errors: Those of repeating the last value.
        horizon: The steps ahead.
    """

    x: Tensor
    y: Tensor
    blocks: list[Tensor]
    arrivals: list[Tensor]
    persistence_errors: Tensor
    horizon: tuple[int, ...]

    @classmethod
    def of(cls, x: Tensor, y: Tensor, persistence: Tensor, times: Tensor, horizon: tuple[int, ...]) -> "Folds":
        """``times`` number the samples' origins."""
        n_folds = max(1, min(_N_FOLDS, len(x) // 20))
        cuts = times.double().quantile(torch.linspace(0.5, 1, n_folds + 1, dtype=torch.float64)[:-1]).long()
        block = torch.bucketize(times, cuts)
        known = torch.bucketize(times + horizon[-1] - 1, cuts)
        blocks, arrivals = ([(fold == k).nonzero()[:, 0] for k in range(n_folds)] for fold in (block - 1, known))
        return cls(x, y, blocks, arrivals, persistence - y, horizon)

    @property
    def usable(self) -> bool:
        scored = has_target(self.y)
        enough = int(scored[self.arrivals[0]].sum()) >= max(3, int(scored.sum()) // 4)
        return enough and all(scored[rows].any() for rows in self.blocks)

    def evidence(self, errors: list[Tensor], n_steps: int) -> tuple[float, float]:
        """How much better than persistence the first ``n_steps`` are forecast, and by how many standard errors.

        The gain is the log of the ratio of the squared errors, less an allowance for luck. Errors of overlapping
        forecasts move together, so the standard error is taken over runs of samples that are longer than the overlap.
        """
        by_fold = []
        for fold_errors, rows in zip(errors, self.blocks, strict=True):
            y = self.y[rows, :n_steps]
            ours, theirs = (
                zero_where_missing(part[:, :n_steps], y).square().sum(1)[has_target(y)]
                for part in (fold_errors, self.persistence_errors[rows])
            )
            by_fold.append((theirs - ours) / (theirs.mean() + 1e-300))
        gains = torch.cat(by_fold)
        n_runs = len(gains) // (2 * self.horizon[n_steps - 1] - 1)
        if n_runs < 3:
            return 0.0, 0.0
        runs = torch.stack([run.mean() for run in gains.tensor_split(n_runs)])
        gain = -math.log(max(1 - gains.mean().item(), 1e-300)) - 5 / n_runs
        return gain, (runs.mean() / runs.std()).nan_to_num(0.0).item() * math.sqrt(n_runs)

    def sums(self, weights: Tensor, inputs: list[int]) -> "Sums":
        """The normal equations for rules that fire by ``weights [samples, rules]`` and are linear in ``inputs``."""
        x = self.x[:, inputs]
        sums = (normal_equations(weights[rows, :, None], x[rows], self.y[rows]) for rows in self.arrivals)
        return Sums(self, weights, x, list(accumulate(sums, add_equations)))


@dataclass(frozen=True)
class Sums:
    """The normal equations of each fold."""

    folds: Folds
    weights: Tensor
    x: Tensor
    equations: list[Equations]

    def of_inputs(self, chosen: list[int]) -> "Sums":
        """The same single rule on some of its inputs."""
        terms = [*chosen, self.x.shape[1]]
        equations = [(gram[:, terms][:, :, terms], moments[:, terms]) for gram, moments in self.equations]
        return Sums(self.folds, self.weights, self.x[:, chosen], equations)

    def errors(self, l2: float, shrinkage: float) -> list[Tensor]:
        """Each fold's forecasts minus its targets."""
        found = []
        for equations, rows in zip(self.equations, self.folds.blocks, strict=True):
            slopes, intercepts = solve_rules(*equations, self.weights.shape[1], l2, shrinkage)
            conclusions = (self.x[rows] @ slopes.flatten(0, 1).T).unflatten(1, intercepts.shape) + intercepts
            found.append((self.weights[rows, :, None] * conclusions).sum(1) - self.folds.y[rows])
        return found

    def score(self, l2: float, shrinkage: float = 0.0) -> Score:
        by_fold = []
        for errors, rows in zip(self.errors(l2, shrinkage), self.folds.blocks, strict=True):
            ours, theirs = (
                zero_where_missing(part, self.folds.y[rows]).square().sum().item() + 1e-300
                for part in (errors, self.folds.persistence_errors[rows])
            )
            by_fold.append(math.log(ours / theirs))
        return Score(tuple(by_fold))
