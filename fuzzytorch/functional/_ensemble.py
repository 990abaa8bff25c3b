"""Several forecasts into one."""

import torch
from torch import Tensor

COMBINATIONS = ("mean", "median", "weighted_average")


def member_shares(forecasts: Tensor, combination: str, weights: Tensor) -> Tensor:
    """Each member's share in the joint forecast, broadcasting with ``forecasts [members, ...]``.

    ``weights`` sum to one and serve the weighted average.
    """
    n = len(forecasts)
    if combination == "median":
        order = forecasts.argsort(0)
        middle = torch.stack([order[(n - 1) // 2], order[n // 2]])
        return torch.zeros_like(forecasts).scatter_add(0, middle, torch.full_like(forecasts[[0, 0]], 0.5))
    return (torch.full_like(weights, 1 / n) if combination == "mean" else weights).reshape(
        n, *[1] * (forecasts.ndim - 1)
    )


def combine(forecasts: Tensor, combination: str, weights: Tensor) -> Tensor:
    return (member_shares(forecasts, combination, weights) * forecasts).sum(0)


def inverse_error_weights(errors: Tensor) -> Tensor:
    """Weights that sum to one, in proportion to ``1 / error``. Errors of zero share all the weight."""
    return (-errors.clamp_min(torch.finfo(errors.dtype).tiny).log()).softmax(0)


def forest_mean(x: Tensor, roots: Tensor, splits: Tensor, thresholds: Tensor, values: Tensor, depth: int) -> Tensor:
    """The mean leaf value of regression trees, with all rows and trees descending together.

    ``splits`` is ``[nodes, 3]``: the feature, then the left and the right child. A leaf is its own child.
    """
    # scikit-learn compares inputs after rounding them to float32.
    x = x.float().to(thresholds.dtype)
    nodes = roots.expand(*x.shape[:-1], -1)
    for _ in range(depth):
        feature, left, right = splits[nodes].long().unbind(-1)
        nodes = torch.where(x.gather(-1, feature) <= thresholds[nodes], left, right)
    return values[nodes].mean(-2)
