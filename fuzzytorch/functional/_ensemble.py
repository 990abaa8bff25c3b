"""Several forecasts into one."""

import torch
from torch import Tensor

COMBINATIONS = ("mean", "median", "weighted_average")


def combine(forecasts: Tensor, combination: str, weights: Tensor) -> Tensor:
    """Join ``[members, ...]``; ``weights`` sum to one and serve the weighted average."""
    if combination == "median":
        ordered, n = forecasts.sort(0).values, len(forecasts)
        return (ordered[(n - 1) // 2] + ordered[n // 2]) / 2
    return forecasts.mean(0) if combination == "mean" else torch.tensordot(weights, forecasts, dims=1)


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
