"""Scoring linear models and rule bases on expanding folds, from sums that are computed once."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch.functional._least_squares import normal_equations, solve_rules

_N_FOLDS = 4


@dataclass(frozen=True)
class Score:
    """Each fold's log of the squared error over that of persistence."""

    by_fold: tuple[float, ...]

    @property
    def mean(self) -> float:
        return sum(self.by_fold) / len(self.by_fold)

    def beats(self, other: "Score", margin: float, standard_errors: float = 0.5) -> bool:
        """Better by ``margin`` and by ``standard_errors`` of the difference, so that luck adds no complexity."""
        gains = torch.tensor(other.by_fold) - torch.tensor(self.by_fold)
        doubt = gains.std().item() / math.sqrt(len(gains)) if len(gains) > 1 else 0.0
        return gains.mean().item() > max(margin, standard_errors * doubt)


@dataclass(frozen=True)
class Folds:
    """Samples in blocks of time. Each block is forecast by a fit to the samples whose targets were known by then.

    Attributes:
        blocks: The samples that each fold scores.
        arrivals: The samples that each fold is the first to train on.
        still: Persistence's errors.
        horizon: The steps ahead.
    """

    x: Tensor
    y: Tensor
    blocks: list[Tensor]
    arrivals: list[Tensor]
    still: Tensor
    horizon: tuple[int, ...]

    @classmethod
    def of(cls, x: Tensor, y: Tensor, persistence: Tensor, times: Tensor, horizon: tuple[int, ...]) -> "Folds":
        """``times`` number the samples' origins."""
        n_folds = max(1, min(_N_FOLDS, len(x) // 20))
        cuts = times.double().quantile(torch.linspace(0.5, 1, n_folds + 1, dtype=torch.float64)[:-1]).long()
        block, known = torch.bucketize(times, cuts), torch.bucketize(times + horizon[-1] - 1, cuts)
        blocks, arrivals = ([(own == k).nonzero()[:, 0] for k in range(n_folds)] for own in (block - 1, known))
        return cls(x, y, blocks, arrivals, persistence - y, horizon)

    @property
    def usable(self) -> bool:
        return len(self.arrivals[0]) >= max(3, len(self.x) // 4) and all(len(rows) for rows in self.blocks)

    def evidence(self, errors: list[Tensor], n_steps: int) -> tuple[float, float]:
        """The gain over persistence in the first ``n_steps``, less what luck alone gives, and its standard errors.

        Errors of overlapping forecasts move together, so gains are summed over runs longer than the overlap.
        """
        ours, theirs = (
            [part[:, :n_steps].square().sum(1) for part in parts]
            for parts in (errors, [self.still[rows] for rows in self.blocks])
        )
        gains = torch.cat([(still - own) / (still.mean() + 1e-300) for own, still in zip(ours, theirs, strict=True)])
        if (n_runs := len(gains) // (2 * self.horizon[n_steps - 1] - 1)) < 3:
            return 0.0, 0.0
        runs = torch.stack([run.mean() for run in gains.tensor_split(n_runs)])
        gain = -math.log(max(1 - gains.mean().item(), 1e-300)) - 5 / n_runs
        return gain, (runs.mean() / runs.std()).nan_to_num(0.0).item() * math.sqrt(n_runs)

    def sums(self, weights: Tensor, inputs: list[int]) -> "Sums":
        """For rules that fire by ``weights [samples, rules]`` and conclude linearly in those ``inputs``."""
        x = self.x[:, inputs]
        sums = [normal_equations(weights[rows, :, None], x[rows], self.y[rows]) for rows in self.arrivals]
        grams, products = (torch.cat(parts).cumsum(0) for parts in zip(*sums, strict=True))
        return Sums(self, weights, x, grams, products)


@dataclass(frozen=True)
class Sums:
    """The normal equations of each fold."""

    folds: Folds
    weights: Tensor
    x: Tensor
    grams: Tensor
    products: Tensor

    def of_inputs(self, chosen: list[int]) -> "Sums":
        """The same single rule on some of its inputs."""
        terms = [*chosen, self.x.shape[1]]
        return Sums(
            self.folds, self.weights, self.x[:, chosen], self.grams[:, terms][:, :, terms], self.products[:, terms]
        )

    def errors(self, l2: float, shrinkage: float) -> list[Tensor]:
        """Each fold's forecasts minus its targets."""
        found = []
        for gram, products, rows in zip(self.grams, self.products, self.folds.blocks, strict=True):
            slopes, intercepts = solve_rules(gram[None], products[None], self.weights.shape[1], l2, shrinkage)
            conclusions = (self.x[rows] @ slopes.flatten(0, 1).T).unflatten(1, intercepts.shape) + intercepts
            found.append((self.weights[rows, :, None] * conclusions).sum(1) - self.folds.y[rows])
        return found

    def score(self, l2: float, shrinkage: float = 0.0) -> Score:
        ours = (own.square().sum().item() for own in self.errors(l2, shrinkage))
        theirs = (self.folds.still[rows].square().sum().item() for rows in self.folds.blocks)
        return Score(tuple(math.log((a + 1e-300) / (b + 1e-300)) for a, b in zip(ours, theirs, strict=True)))
