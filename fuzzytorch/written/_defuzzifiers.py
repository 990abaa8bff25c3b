"""From a set, given by its ``heights [..., points]`` over evenly spaced ``points``, to one number.

An empty set gives the middle of the range.
"""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.written._operators import ratio


def _middle(points: Tensor) -> Tensor:
    return (points[0] + points[-1]) / 2


def _centroid(heights: Tensor, points: Tensor) -> Tensor:
    return ratio(torch.trapezoid(heights * points), torch.trapezoid(heights), _middle(points))


def _bisector(heights: Tensor, points: Tensor) -> Tensor:
    areas = pad(torch.cumulative_trapezoid(heights), (1, 0))
    half = areas[..., -1:] / 2
    before = areas[..., :-1]
    strips = areas.diff()
    # How much of each strip lies left of the cut. An empty strip that has half the area on each side is shared.
    balanced = (before - half).abs() <= 1e-9 * half
    left = ratio(half - before, strips, torch.where(balanced, 0.5, (before < half).to(heights.dtype))).clamp(0, 1)
    return points[0] + left.mean(-1) * (points[-1] - points[0])


def _at_maximum(heights: Tensor) -> Tensor:
    return heights >= heights.amax(-1, keepdim=True) * (1 - 8 * torch.finfo(heights.dtype).eps)


def _mean_of_maxima(heights: Tensor, points: Tensor) -> Tensor:
    highest = _at_maximum(heights)
    return (highest * points).sum(-1) / highest.sum(-1)


def _smallest_of_maxima(heights: Tensor, points: Tensor) -> Tensor:
    smallest = torch.where(_at_maximum(heights), points, torch.inf).amin(-1)
    return torch.where(heights.amax(-1) > 0, smallest, _middle(points))


OF_SETS: dict[str, Callable[[Tensor, Tensor], Tensor]] = {
    "centroid": _centroid,
    "bisector": _bisector,
    "mom": _mean_of_maxima,
    "som": _smallest_of_maxima,
    "lom": lambda heights, points: -_smallest_of_maxima(heights, -points),
}
# The weighted average and the weighted sum of the rules' values. With MERGED, rules that give the same value first
# become one, whose firing is their aggregation.
MERGED = "_merged"
OF_VALUES = ("wtaver", "wtsum", f"wtaver{MERGED}", f"wtsum{MERGED}")
WITHOUT_GRADIENT = ("mom", "som", "lom")
