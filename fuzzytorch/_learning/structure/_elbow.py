"""How many clusters the data has, by the elbow of the k-means error."""

import torch
from torch import Tensor

from fuzzytorch.functional import kmeans, moments


def within_cluster_errors(x: Tensor, most: int) -> list[float]:
    """The mean squared distance of the standardised rows from their centers, for 1 to ``most`` clusters."""
    mean, scale = moments(x)
    x = (x - mean) / scale
    found = (kmeans(x, count) for count in range(1, min(most, len(x)) + 1))
    return [(x - centers[labels]).square().sum(-1).mean().item() for centers, labels in found]


def elbow(errors: list[float]) -> int:
    """The count at which the curve lies farthest below the straight line between its ends."""
    curve = torch.tensor(errors, dtype=torch.float64)
    return int((torch.linspace(errors[0], errors[-1], len(errors), dtype=torch.float64) - curve).argmax()) + 1
