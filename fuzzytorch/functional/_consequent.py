"""What rules conclude."""

from collections.abc import Callable

import torch
from torch import Tensor


def rule_outputs(x: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    """One affine map per rule: ``[..., in]`` and ``weight [rules, out, in]`` give ``[..., rules, out]``."""
    return torch.nn.functional.linear(x, weight.flatten(0, 1), bias.flatten()).unflatten(-1, bias.shape)


def consequent_penalty(weight: Tensor, bias: Tensor, l2: float, shrinkage: float) -> Tensor:
    """``l2 |slopes|^2 + shrinkage |coefficients - their mean over the rules|^2``."""
    penalty = l2 * weight.square().sum()
    if shrinkage:
        penalty = penalty + shrinkage * sum((part - part.mean(0)).square().sum() for part in (weight, bias))
    return penalty


def mamdani_centroid(
    log_firing: Tensor,
    log_memberships: Callable[[Tensor], Tensor],
    centers: Tensor,
    widths: Tensor,
    clip: bool,
    n_points: int,
) -> Tensor:
    """Centroid of the union (maximum) of the output sets, each scaled or clipped by its rule's firing.

    The union is sampled at ``n_points`` even steps that reach four widths past the outer sets.

    Shape:
        ``log_firing`` is ``[..., rules]``, the sets are ``[rules, out]``; returns ``[..., out]``.
        ``log_memberships`` takes points ``[n_points, out]`` to ``[n_points, rules, out]``.
    """
    low = (centers - 4 * widths).amin(0)
    high = (centers + 4 * widths).amax(0)
    steps = torch.linspace(0, 1, n_points, device=centers.device, dtype=centers.dtype)
    points = low[:, None] + (high - low)[:, None] * steps
    sets = log_memberships(points.T).movedim(0, -1)
    if clip:
        implied = torch.minimum(log_firing[..., None, None], sets)
    else:
        # A common factor moves no centroid, and left in it would round the sets away for a far input.
        implied = log_firing.log_softmax(-1)[..., None, None] + sets
    return (implied.amax(-3).softmax(-1) * points).sum(-1)
