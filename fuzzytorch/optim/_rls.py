"""Recursive least squares."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.functional import grams_by_step, has_missing, standardiser, zero_where_missing


class RecursiveLeastSquares:
    """RLS with forgetting, and weighted RLS, for several linear models at once.

    From covariance ``omega * I``, the recursion equals ridge regression with penalty ``1 / omega`` in which
    each row's weight, and the penalty, fade by ``forgetting`` per later row. So this keeps the weighted sums
    and not the covariance: any number of rows is one update, and an input that stays constant cannot wind
    the covariance up. The sums are over standardised inputs, with the penalty transformed to match, which
    changes no solution and keeps the digits that raw prices would lose.

    A NaN among the targets skips that row for that output alone, so nothing fades for it either. From then on
    ``gram [n_models, n, n]`` has a first dimension for the outputs.

    Args:
        like: Inputs ``[rows, features]`` whose mean and spread are typical.
        intercept: The starting intercepts ``[outputs]``. Slopes start at zero.
    """

    def __init__(self, like: Tensor, n_models: int, intercept: Tensor, omega: float, forgetting: float = 1.0) -> None:
        self.forgetting = forgetting
        self.intercept = intercept
        self.mean, self.scale, self.to_raw = standardiser(like)
        self.gram = (self.to_raw.T @ self.to_raw / omega).expand(n_models, -1, -1)
        self.moments = like.new_zeros(n_models, len(self.to_raw), len(intercept))

    def update(self, x: Tensor, y: Tensor, weights: Tensor | None = None) -> None:
        """Take in ``x [rows, features]`` and ``y [rows, outputs]``, with ``weights [rows, n_models]``."""
        weights = x.new_ones(len(x), 1) if weights is None else weights
        z = pad((x - self.mean) / self.scale, (0, 1), value=1.0)
        y = y - self.intercept
        faded: Tensor | float = self.forgetting ** len(x)
        if not has_missing(y):
            gram, moments = self._sums(z, y, weights)
        elif self.forgetting == 1:
            whole, moments = self._sums(z, zero_where_missing(y, y), weights)
            gram = grams_by_step(whole, lambda rows: self._sums(z[rows], y[rows, :0], weights[rows])[0], y)
        else:
            observed = ~y.isnan().T
            sums = [self._sums(z[rows], y[rows, k, None], weights[rows]) for k, rows in enumerate(observed)]
            gram = torch.stack([one[0] for one in sums])
            moments = torch.cat([one[1] for one in sums], -1)
            faded = self.forgetting ** observed.sum(1).to(x)
        self.gram = gram + self.gram * (faded[:, None, None, None] if isinstance(faded, Tensor) else faded)
        self.moments = moments + self.moments * faded

    def _sums(self, z: Tensor, y: Tensor, weights: Tensor) -> tuple[Tensor, Tensor]:
        if self.forgetting < 1:
            weights = weights * self.forgetting ** torch.arange(len(z)).flip(0).to(z)[:, None]
        both = torch.cat([z, y], -1)
        step = max(256, 2**21 // (weights.shape[1] * z.shape[1]))
        sums = sum(
            (w.T[:, None] * part.T).flatten(0, 1) @ rest
            for w, part, rest in zip(weights.split(step), z.split(step), both.split(step), strict=True)
        )
        gram, moments = torch.as_tensor(sums).unflatten(0, (-1, z.shape[1])).tensor_split([z.shape[1]], -1)
        return gram, moments

    def solve(self) -> tuple[Tensor, Tensor]:
        """Slopes ``[n_models, outputs, features]`` and intercepts ``[n_models, outputs]``."""
        # Once the penalty has faded, a trace of ridge still settles constant and collinear inputs.
        diagonal = self.gram.diagonal(dim1=-2, dim2=-1)
        trace = 16 * torch.finfo(diagonal.dtype).eps * (diagonal + diagonal[..., -1:])
        system = self.gram + torch.diag_embed(trace)
        if system.ndim == 3:
            solution = torch.linalg.solve_ex(system, self.moments)[0]
        else:
            solution = torch.linalg.solve_ex(system, self.moments.movedim(-1, 0)[..., None])[0][..., 0].movedim(0, -1)
        solution = self.to_raw @ solution
        return solution[:, :-1].mT, solution[:, -1] + self.intercept
