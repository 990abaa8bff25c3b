"""k-means, for placing rules on data."""

import torch
from torch import Tensor

# Centers have run together if two are left with less than this share of the least distance at the start.
_RUN_TOGETHER = 0.25


def moments(x: Tensor) -> tuple[Tensor, Tensor]:
    """Each column's mean and standard deviation, which is 1 for a column that is constant but for rounding."""
    mean = x.mean(0)
    spread = x.std(0, correction=0) if x.numel() else mean
    return mean, torch.where(spread > 1e-12 * mean.abs(), spread, 1.0)


def _spread_seeds(x: Tensor, n_clusters: int) -> Tensor:
    """k-means++: draw each seed with probability proportional to its squared distance from the others."""
    seeds = []
    distance = torch.full_like(x[:, 0], torch.inf)
    odds = torch.ones_like(distance)
    for _ in range(n_clusters):
        total = odds.cumsum(0)
        drawn = torch.searchsorted(total, torch.rand_like(total[:1]) * total[-1]).clamp_max(len(x) - 1)
        seeds.append(x[drawn])
        odds = distance = torch.minimum(distance, (x - seeds[-1]).square().sum(-1))
    return torch.cat(seeds)


def cluster_means(values: Tensor, labels: Tensor, empty: Tensor) -> Tensor:
    """The mean of ``values`` in each cluster, or that cluster's row of ``empty`` if it has no member."""
    members = torch.nn.functional.one_hot(labels, len(empty)).to(values.dtype)
    counts = members.sum(0)[:, None]
    return torch.where(counts > 0, members.T @ values / counts.clamp_min(1), empty)


def kmeans(x: Tensor, n_clusters: int, max_rounds: int = 50) -> tuple[Tensor, Tensor]:
    """Centers ``[n_clusters, features]`` and labels ``[rows]``, seeded from torch's random generator.

    With fewer distinct rows than clusters, some centers coincide.
    """
    centers = _spread_seeds(x, n_clusters)
    labels = torch.cdist(x, centers).argmin(-1)
    for _ in range(max_rounds):
        centers = cluster_means(x, labels, empty=centers)
        previous = labels
        labels = torch.cdist(x, centers).argmin(-1)
        if torch.equal(labels, previous):
            break
    return centers, labels


def _cluster_spreads(x: Tensor, centers: Tensor, labels: Tensor) -> Tensor:
    return cluster_means((x - centers[labels]).square(), labels, torch.ones_like(centers)).sqrt()


def kmeans_with_spreads(x: Tensor, n_clusters: int) -> tuple[Tensor, Tensor]:
    """The centers of :func:`kmeans` and each cluster's standard deviations, both ``[n_clusters, features]``."""
    centers, labels = kmeans(x, n_clusters)
    return centers, _cluster_spreads(x, centers, labels)


def _least_distance(centers: Tensor) -> Tensor:
    distances = (centers[:, None] - centers).square().sum(-1).sqrt()
    return distances.fill_diagonal_(torch.inf).min()


def fuzzy_cmeans(x: Tensor, n_clusters: int, max_rounds: int = 100) -> tuple[Tensor, Tensor]:
    """Centers and per-feature spreads, each ``[n_clusters, features]``, with exponent 2, started by k-means.

    With more than a few independent features, all rows are about as far from every center, and the centers run
    together. The k-means clusters, which are the limit of a falling exponent, are then returned instead.
    """
    start, labels = kmeans(x, n_clusters)
    centers = start
    for _ in range(max_rounds):
        weights = (-2 * torch.cdist(x, centers).clamp_min(1e-12).log()).softmax(-1).square()
        weights = weights / weights.sum(0).clamp_min(torch.finfo(x.dtype).tiny)
        previous = centers
        centers = weights.T @ x
        if (centers - previous).abs().max() < 1e-5:
            break
    if _least_distance(centers) < _RUN_TOGETHER * _least_distance(start):
        return start, _cluster_spreads(x, start, labels)
    return centers, (weights.T @ x.square() - centers.square()).relu().sqrt()
