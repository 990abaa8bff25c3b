"""Recursive least squares."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.functional._least_squares import standardiser


class RecursiveLeastSquares:
    """RLS with forgetting, and weighted RLS, for several linear models at once.

    From covariance ``omega * I``, the recursion equals ridge regression with penalty ``1 / omega`` in which
    each row's weight, and the penalty, fade by ``forgetting`` per later row. So this keeps the weighted sums
    and not the covariance: any number of rows is one update, and an input that stays constant cannot wind
    the covariance up. The sums are over standardised inputs, with the penalty transformed to match, which
    changes no solution and keeps the digits that raw prices would lose.

    Args:
        like: Inputs ``[rows, features]`` whose mean and spread are typical.
        intercept: The starting intercepts ``[outputs]``. Slopes start at zero.
    """

    def __init__(self, like: Tensor, n_models: int, intercept: Tensor, omega: float, forgetting: float = 1.0) -> None:
        self.forgetting, self.intercept = forgetting, intercept
        self.mean, self.scale, self.to_raw = standardiser(like)
        self.gram = (self.to_raw.T @ self.to_raw / omega).expand(n_models, -1, -1)
        self.moments = like.new_zeros(n_models, len(self.to_raw), len(intercept))

    def update(self, x: Tensor, y: Tensor, weights: Tensor | None = None) -> None:
        """Take in ``x [rows, features]`` and ``y [rows, outputs]``, with ``weights [rows, n_models]``."""
        weights = x.new_ones(len(x), 1) if weights is None else weights
        if self.forgetting < 1:
            weights = weights * self.forgetting ** torch.arange(len(x)).flip(0).to(x)[:, None]
        z = pad((x - self.mean) / self.scale, (0, 1), value=1.0)
        both = torch.cat([z, y - self.intercept], -1)
        step = max(256, 2**21 // (weights.shape[1] * z.shape[1]))
        sums = sum(
            (w.T[:, None] * part.T).flatten(0, 1) @ rest
            for w, part, rest in zip(weights.split(step), z.split(step), both.split(step), strict=True)
        )
        gram, moments = torch.as_tensor(sums).unflatten(0, (-1, z.shape[1])).tensor_split([z.shape[1]], -1)
        faded = self.forgetting ** len(x)
        self.gram, self.moments = faded * self.gram + gram, faded * self.moments + moments

    def solve(self) -> tuple[Tensor, Tensor]:
        """Slopes ``[n_models, outputs, features]`` and intercepts ``[n_models, outputs]``."""
        # Once the penalty has faded, a trace of ridge still settles constant and collinear inputs.
        diagonal = self.gram.diagonal(dim1=-2, dim2=-1)
        trace = 16 * torch.finfo(diagonal.dtype).eps * (diagonal + diagonal[:, -1:])
        solution = self.to_raw @ torch.linalg.solve_ex(self.gram + torch.diag_embed(trace), self.moments)[0]
        return solution[:, :-1].mT, solution[:, -1] + self.intercept
