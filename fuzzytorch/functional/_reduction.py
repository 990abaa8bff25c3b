"""Type reduction. Every method comes down to weights on the ends of the rules' output intervals.

Rules lie along the last dimension throughout.
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch._errors import InputError
from fuzzytorch.functional._eager import can_branch

# Below this many values, sorting costs less than the steps of an iteration.
_WORTH_ITERATING = 2**13
_MOST_ITERATIONS = 8


def _log_blend(log_lower: Tensor, log_upper: Tensor, upper_weight: Tensor) -> Tensor:
    """``log((1 - w) lower + w upper)``. The floor keeps the gradient finite at w = 0 and w = 1."""
    return torch.logaddexp(
        log_lower + (1 - upper_weight).clamp_min(1e-30).log(), log_upper + upper_weight.clamp_min(1e-30).log()
    )


def blended_weights(log_lower: Tensor, log_upper: Tensor, upper_weight: Tensor) -> Tensor:
    """``(1 - w) lower + w upper``, divided by its sum over the rules."""
    peak = log_upper.detach().amax(-1, keepdim=True)
    return _log_blend(log_lower - peak, log_upper - peak, upper_weight).softmax(-1)


def published_q_weights(log_lower: Tensor, log_upper: Tensor, upper_weight: Tensor) -> Tensor:
    """``(1 - w) lower + w upper``, divided by the sum of ``lower + upper``; these do not sum to one."""
    lower, upper = torch.cat([log_lower, log_upper], -1).softmax(-1).chunk(2, -1)
    return (1 - upper_weight) * lower + upper_weight * upper


def _switch_by_sorting(lower: Tensor, upper: Tensor, points: Tensor, logs: bool) -> Tensor:
    """Which rules take their upper firing in the least weighted mean of ``points``.

    A rule takes its upper firing if its point is at or below that least mean. This holds when the moment
    about the point of the upper firing below it is no more than that of the lower firing above it. Both
    moments are running sums of non-negative terms, so there is no iteration, cancellation or division,
    and the same sums work on logarithms.
    """
    ordered, order = points.sort(-1)
    gaps = ordered.diff(dim=-1)

    def moments(firing: Tensor, gaps: Tensor) -> Tensor:
        if logs:
            return pad((firing.logcumsumexp(-1) + gaps.log()).logcumsumexp(-1), (1, 0), value=-torch.inf)
        return pad((firing.cumsum(-1) * gaps).cumsum(-1), (1, 0))

    below = moments(upper.gather(-1, order[..., :-1]), gaps)
    above = moments(lower.gather(-1, order[..., 1:].flip(-1)), gaps.flip(-1)).flip(-1)
    takes_upper = below <= above
    return torch.zeros_like(takes_upper).scatter(-1, order, takes_upper)


def _switch_by_iterating(lower: Tensor, upper: Tensor, points: Tensor, logs: bool) -> Tensor:
    """The same by Karnik and Mendel's iteration, which on many rows is quicker than sorting each.

    A row is settled once its switch is that of its own mean, and no point lies so near the mean that rounding
    could have put it on the wrong side. The other rows are sorted after all.
    """
    low = lower
    high = upper
    if logs:
        peak = upper.amax(-1, keepdim=True)
        low = (lower - peak).exp()
        high = (upper - peak).exp()
    dtype = torch.promote_types(torch.result_type(low, high), points.dtype)
    low = low.to(dtype)
    high = high.to(dtype)
    values = points.to(dtype)
    firing = low + high
    mean = torch.full_like(values[..., :1], torch.inf)
    for _ in range(_MOST_ITERATIONS):
        total = firing.sum(-1, keepdim=True)
        previous = mean
        mean = firing.mul_(values).sum(-1, keepdim=True) / total
        if (mean == previous).sum() >= 0.98 * mean.numel():
            break
        # Ones and zeros as floats, on which torch is several times quicker than on booleans.
        torch.lerp(low, high, torch.le(values, mean, out=firing), out=firing)
    limits = torch.finfo(dtype)
    margin = (1000 + values.shape[-1]) * limits.eps * torch.abs(values, out=firing).amax(-1, keepdim=True)
    nearest = torch.sub(values, mean, out=firing).abs_().amin(-1, keepdim=True)
    settled = (mean == previous) & (total > limits.tiny**0.5) & (nearest > margin)
    takes_upper = values <= mean
    unsettled = (~settled[..., 0]).nonzero(as_tuple=True)
    takes_upper[unsettled] = _switch_by_sorting(lower[unsettled], upper[unsettled], points[unsettled], logs)
    return takes_upper


def _corner_of_minimum(lower: Tensor, upper: Tensor, points: Tensor, logs: bool) -> Tensor:
    """The firing, each rule's ``lower`` or ``upper``, that gives the least weighted mean of ``points``."""
    values = torch.broadcast_tensors(lower.detach(), upper.detach(), points.detach())
    iterate = can_branch(points) and values[0].ndim > 1 and values[0].numel() >= _WORTH_ITERATING
    switch = _switch_by_iterating if iterate else _switch_by_sorting
    return torch.where(switch(values[0], values[1], values[2], logs), upper, lower)


def karnik_mendel_weights(
    log_lower: Tensor, log_upper: Tensor, c_left: Tensor, c_right: Tensor
) -> tuple[Tensor, Tensor]:
    """The normalised firing at which :func:`karnik_mendel` finds its left and its right end."""
    return (
        _corner_of_minimum(log_lower, log_upper, c_left, logs=True).softmax(-1),
        _corner_of_minimum(log_lower, log_upper, -c_right, logs=True).softmax(-1),
    )


def karnik_mendel(f_lower: Tensor, f_upper: Tensor, c_left: Tensor, c_right: Tensor) -> tuple[Tensor, Tensor]:
    """Return the ends of the exact centre-of-sets interval of an interval type-2 system.

    Over all firing ``f`` with ``f_lower <= f <= f_upper``, these are the minimum of ``sum(f * c_left) / sum(f)`` and
    the maximum of ``sum(f * c_right) / sum(f)``. They are differentiable in all four arguments. Where no rule fires at
    all, the result is the widest interval, from the least ``c_left`` to the greatest ``c_right``.

    Args:
        f_lower, f_upper: The bounds of each rule's firing, which are not negative. These are not logarithms.
        c_left, c_right: The ends of each rule's conclusion.

    Shape:
        Each argument is ``[..., n_rules]``, in any rule order, and they broadcast; returns two ``[...]``.

    Example:
        >>> c = torch.tensor([0.0, 4.0])
        >>> karnik_mendel(torch.tensor([0.25, 0.25]), torch.tensor([0.75, 0.75]), c, c)
        (tensor(1.), tensor(3.))
    """
    shapes = [tuple(part.shape) for part in (f_lower, f_upper, c_left, c_right)]
    if len({shape[-1:] for shape in shapes}) > 1 or shapes[0][-1:] in ((), (0,)):
        raise InputError(f"karnik_mendel needs the same rules along each last dimension, got shapes {shapes}.")
    peak = f_upper.detach().amax(-1, keepdim=True)
    silent = peak == 0
    peak = peak.masked_fill(silent, 1)
    lower = f_lower / peak
    upper = (f_upper / peak).masked_fill_(silent, 1)

    def minimum(points: Tensor) -> Tensor:
        firing = _corner_of_minimum(lower, upper, points, logs=False)
        return (firing / firing.sum(-1, keepdim=True) * points).sum(-1)

    return minimum(c_left), -minimum(-c_right)
