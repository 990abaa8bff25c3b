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

    def beats(self, other: "Score", margin: float) -> bool:
        """Better by ``margin`` and by half the standard error of the difference, so that luck adds no complexity."""
        gains = torch.tensor(other.by_fold) - torch.tensor(self.by_fold)
        doubt = gains.std().item() / math.sqrt(len(gains)) if len(gains) > 1 else 0.0
        return gains.mean().item() > max(margin, doubt / 2)


@dataclass(frozen=True)
class Folds:
    """Samples in blocks of time. Each fold fits the blocks before one block and is scored on that block.

    Attributes:
        blocks: Each block's samples.
        late: The samples of each block whose targets reach into the next, and so wait one fold longer.
        reference: The squared error of each scored sample under persistence, by block.
    """

    x: Tensor
    y: Tensor
    blocks: list[Tensor]
    late: list[Tensor]
    reference: list[Tensor]
    reach: int

    @classmethod
    def of(cls, x: Tensor, y: Tensor, still: Tensor, times: Tensor, reach: int) -> "Folds":
        """``still`` is persistence's forecast, ``times`` rank the samples, and targets lie ``reach`` ranks ahead."""
        n_folds = max(1, min(_N_FOLDS, len(x) // 20))
        cuts = times.double().quantile(torch.linspace(0.5, 1, n_folds + 1, dtype=torch.float64)[:-1]).long()
        block, ends = torch.bucketize(times, cuts), torch.bucketize(times + reach - 1, cuts)
        blocks = [((block == b) & (ends == b)).nonzero()[:, 0] for b in range(n_folds + 1)]
        late = [((block < b) & (ends == b)).nonzero()[:, 0] for b in range(n_folds + 1)]
        return cls(x, y, blocks, late, [(y - still)[rows].square().sum(1) for rows in blocks[1:]], reach)

    @property
    def usable(self) -> bool:
        return len(self.blocks[0]) >= 5 and all(len(rows) for rows in self.blocks)

    def certainty(self, errors: list[Tensor]) -> float:
        """By how many standard errors forecasts with these ``errors`` beat persistence.

        Errors of overlapping forecasts move together, so gains are summed over runs longer than the overlap.
        """
        gains = [
            (still - own.square().sum(1)) / (still.mean() + 1e-300)
            for own, still in zip(errors, self.reference, strict=True)
        ]
        runs = torch.stack([run.sum() for run in torch.cat(gains).split(2 * self.reach - 1)])
        return (runs.mean() / runs.std()).nan_to_num(0.0).item() * math.sqrt(len(runs)) if len(runs) > 1 else 0.0

    def sums(self, weights: Tensor, inputs: list[int]) -> "Sums":
        """For rules that fire by ``weights [samples, rules]`` and conclude linearly in those ``inputs``."""
        x = self.x[:, inputs]
        own, late = (
            [normal_equations(weights[rows, :, None], x[rows], self.y[rows]) for rows in parts]
            for parts in (self.blocks, self.late[:-1])
        )
        grams, products = (torch.cat([a[k] + b[k] for a, b in zip(own, late, strict=False)]).cumsum(0) for k in (0, 1))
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
        for gram, products, rows in zip(self.grams, self.products, self.folds.blocks[1:], strict=True):
            slopes, intercepts = solve_rules(gram[None], products[None], self.weights.shape[1], l2, shrinkage)
            conclusions = (self.x[rows] @ slopes.flatten(0, 1).T).unflatten(1, intercepts.shape) + intercepts
            found.append((self.weights[rows, :, None] * conclusions).sum(1) - self.folds.y[rows])
        return found

    def score(self, l2: float, shrinkage: float = 0.0) -> Score:
        pairs = zip(self.errors(l2, shrinkage), self.folds.reference, strict=True)
        return Score(
            tuple(
                math.log((own.square().sum().item() + 1e-300) / (still.sum().item() + 1e-300)) for own, still in pairs
            )
        )
