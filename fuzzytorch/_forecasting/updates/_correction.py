"""A linear correction to a fitted model: ridge regression on its errors since the fit, the older ones fading.

Where nothing has changed, such a correction is mostly noise. So it is applied only as far as it has foretold errors.
"""

import pandas as pd
import torch
from torch import Tensor

# The penalty is worth this many samples that need no correction.
PENALTY = 30.0
# Over this many rows, a sample's weight fades by a factor of e.
MEMORY = 500


def fadings(stamps: pd.Index) -> tuple[Tensor, float]:
    """The weight of each of these samples, which are in time order, and the factor on all earlier ones."""
    ranks = torch.from_numpy(pd.factorize(stamps)[0]).double()
    factor = 1 - 1 / MEMORY
    return factor ** (ranks[-1] - ranks), factor ** (ranks[-1].item() + 1)


def _trust(sums: dict[str, Tensor], foretold: Tensor, errors: Tensor, weights: Tensor, faded: float) -> Tensor:
    """The slope of the errors on what the correction foretold of them, less its standard error, from 0 to 1."""
    products = weights * foretold * errors
    new = torch.stack([products.sum(), products.square().sum(), (weights * foretold.square()).sum()])
    sums["evidence"] = faded * sums.get("evidence", torch.zeros_like(new)) + new
    agreement, variance, size = sums["evidence"]
    return ((agreement - variance.sqrt()) / (size + 1e-300)).clamp(0, 1)


def corrected(sums: dict[str, Tensor], design: Tensor, errors: Tensor, weights: Tensor, faded: float) -> Tensor:
    """Take samples into the ``sums``, and return how the applied coefficients ``[systems, terms]`` change.

    Args:
        design: ``[systems, samples, terms]``.
        errors, weights: ``[systems, samples]``. The errors are those with the correction so far; NaN is missing.
    """
    n_systems, _, n_terms = design.shape
    ridge = PENALTY * torch.eye(n_terms, dtype=design.dtype)
    gram = sums.get("gram", design.new_zeros(n_systems, n_terms, n_terms))
    solution, applied = (sums.get(key, design.new_zeros(n_systems, n_terms, 1)) for key in ("solution", "applied"))
    known = errors.isfinite()
    uncorrected = errors.where(known, 0)[..., None] + design @ applied
    weights = weights.where(known, 0)[..., None]
    trust = _trust(sums, design @ solution, uncorrected, weights, faded)
    moments = faded * (gram + ridge) @ solution + design.mT @ (weights * uncorrected)
    sums["gram"] = faded * gram + design.mT @ (weights * design)
    sums["solution"] = torch.linalg.solve(sums["gram"] + ridge, moments)
    sums["applied"] = trust * sums["solution"]
    return (sums["applied"] - applied)[..., 0]
