"""Membership of each shape of fuzzy set, mostly as its logarithm. All arguments broadcast."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn.functional import hardtanh, softplus, threshold

# Distances are capped at this many widths, so that their squares and gradients fit float32.
_FARTHEST = 1e12
# Where the tail of a straight-sided set starts: below the rounding error of 1 - distance in float64.
_FOOT = 1e-20
# Corners are held within this, so that one at infinity gives a flat side and not inf / inf.
_FARTHEST_CORNER = 1e30


def _farthest(like: Tensor) -> float:
    return 100.0 if like.dtype == torch.float16 else _FARTHEST


def _in_widths(offset: Tensor, widths: Tensor) -> Tensor:
    # hardtanh is clamp with a cheaper backward pass.
    return hardtanh(offset / widths, -_farthest(offset), _farthest(offset))


def _log_bump(offset: Tensor, widths: Tensor) -> Tensor:
    return -0.5 * _in_widths(offset, widths).square()


def _beyond_plateau(offset: Tensor, plateaus: Tensor | float) -> Tensor:
    return (offset.abs() - plateaus).relu()


def _straight_side(beyond_top: Tensor, widths: Tensor) -> Tensor:
    """The side of every triangle and trapezoid: 1 at the top, 0 one width beyond it, and negative further out."""
    return 1 - _in_widths(beyond_top, widths)


def rising(x: Tensor, foot: Tensor, top: Tensor) -> Tensor:
    """From 0 at the ``foot`` up to 1 at the ``top``. Where they coincide it is a step that includes the top."""
    foot = foot.clamp(-_FARTHEST_CORNER, _FARTHEST_CORNER)
    top = top.clamp(-_FARTHEST_CORNER, _FARTHEST_CORNER)
    side = _straight_side(top - x, torch.where(top > foot, top - foot, 1.0))
    return torch.where(x >= top, 1.0, side.masked_fill(x < foot, 0.0))


def falling(x: Tensor, top: Tensor, foot: Tensor) -> Tensor:
    """The mirror image of :func:`rising`."""
    return rising(-x, -foot, -top)


def trapezoid(x: Tensor, left_foot: Tensor, left_top: Tensor, right_top: Tensor, right_foot: Tensor) -> Tensor:
    """The membership in a trapezoid as people write it: by its corners, which may coincide or be infinite.

    It is exactly 0 beyond the feet, where :func:`log_trapezoidal` has tails to learn from.
    """
    return torch.minimum(rising(x, left_foot, left_top), falling(x, right_top, right_foot))


def log_gaussian(x: Tensor, centers: Tensor, widths: Tensor) -> Tensor:
    """Return the log membership of ``x`` in Gaussian sets, ``-((x - centers) / widths) ** 2 / 2``.

    All arguments are tensors that broadcast against each other, and widths must be positive.

    Example:
        >>> log_gaussian(torch.tensor(3.0), torch.tensor(1.0), torch.tensor(2.0)).item()
        -0.5
    """
    return _log_bump(x - centers, widths)


def log_two_sided_gaussian(
    x: Tensor, centers: Tensor, plateaus: Tensor, left_widths: Tensor, right_widths: Tensor
) -> Tensor:
    """Return the log membership of ``x`` in sets with a flat top and Gaussian flanks.

    The membership is 1 on ``centers ± plateaus``. The flanks have the standard deviations ``left_widths`` and
    ``right_widths``. All arguments are tensors that broadcast against each other, and widths must be positive.
    """
    offset = x - centers
    return _log_bump(_beyond_plateau(offset, plateaus), torch.where(offset < 0, left_widths, right_widths))


def log_trapezoidal(
    x: Tensor, centers: Tensor, plateaus: Tensor | float, left_widths: Tensor, right_widths: Tensor
) -> Tensor:
    """Return the log membership of ``x`` in trapezoidal sets.

    The membership is 1 on ``centers ± plateaus``, and falls in a straight line to 0 over ``left_widths`` and
    ``right_widths``. All arguments are tensors that broadcast against each other, and widths must be positive.

    Past the feet the membership is not exactly 0: it starts at 1e-20 and decays exponentially. An input outside every
    set therefore goes to the nearest rule, and has a gradient, instead of giving 0/0.
    """
    offset = x - centers
    side = _straight_side(_beyond_plateau(offset, plateaus), torch.where(offset < 0, left_widths, right_widths))
    foot = max(_FOOT, torch.finfo(side.dtype).tiny)
    return side.clamp_min(foot).log() - (-side).relu()


def log_triangular(x: Tensor, centers: Tensor, left_widths: Tensor, right_widths: Tensor) -> Tensor:
    """Return the log membership of ``x`` in triangular sets, which are :func:`log_trapezoidal` without a plateau."""
    return log_trapezoidal(x, centers, 0.0, left_widths, right_widths)


def log_bell(x: Tensor, centers: Tensor, widths: Tensor, slopes: Tensor) -> Tensor:
    """Return the log membership of ``x`` in generalised bell sets.

    The membership is ``1 / (1 + abs((x - centers) / widths) ** (2 * slopes))``. All arguments are tensors that
    broadcast against each other, and widths must be positive.
    """
    distance = _in_widths(x - centers, widths).abs()
    at_center = distance <= 1 / _FARTHEST
    power = 2 * slopes * distance.masked_fill(at_center, 1.0).log()
    return -softplus(power, threshold=40).masked_fill(at_center, 0.0)


def log_uncertain_mean(x: Tensor, centers: Tensor, spreads: Tensor, widths: Tensor) -> tuple[Tensor, Tensor]:
    """Return the lower and upper log membership of ``x`` in Gaussians whose mean lies in ``centers ± spreads``.

    All arguments are tensors that broadcast against each other, and widths must be positive.
    """
    offset = x - centers
    return _log_bump(offset.abs() + spreads, widths), _log_bump(_beyond_plateau(offset, spreads), widths)


def uncertain_mean_gradients(
    upstream: Sequence[Tensor], wanted: Sequence[bool], inputs: Sequence[Tensor], *, weight: float
) -> tuple[Tensor | None, ...]:
    """The derivatives of ``weight`` times the sums over the features of :func:`log_uncertain_mean`.

    They are several times quicker than autograd's. ``upstream`` is ``[rows, rules]`` for each bound, and the
    ``inputs`` are ``x [rows, features]`` and the three parameters ``[rules, features]``.
    """
    x, centers, spreads, widths = inputs
    offset = x[:, None] - centers
    # Distances in widths are negative here, so that `threshold` can zero those beyond the cap, which have no gradient.
    distance = offset.abs() / -widths
    radius = spreads / widths
    cap = -_farthest(offset)
    far = threshold(distance - radius, cap, 0)
    near = threshold((distance + radius).clamp_max(0), cap, 0)
    lower = far * (weight * upstream[0][..., None])
    upper = near * (weight * upstream[1][..., None])
    push = (lower + upper) * offset.detach().sign()
    grad_widths = torch.addcmul(lower * far, upper, near).sum(0)
    grad_x = (push / widths).sum(1) if wanted[0] else None
    return grad_x, -push.sum(0) / widths, (lower - upper).sum(0) / widths, grad_widths / widths


def log_uncertain_width(x: Tensor, centers: Tensor, lower_widths: Tensor, widths: Tensor) -> tuple[Tensor, Tensor]:
    """Return the lower and upper log membership of ``x`` in Gaussians of ``lower_widths`` and of ``widths``.

    All arguments are tensors that broadcast against each other, and widths must be positive.
    """
    return log_gaussian(x, centers, lower_widths), log_gaussian(x, centers, widths)


def log_uncertain_triangular(x: Tensor, centers: Tensor, lower_widths: Tensor, widths: Tensor) -> tuple[Tensor, Tensor]:
    """Return the lower and upper log membership of ``x`` in symmetric triangles.

    Their feet lie ``lower_widths`` and ``widths`` from the ``centers``. All arguments are tensors that broadcast
    against each other, and widths must be positive.
    """
    return log_triangular(x, centers, lower_widths, lower_widths), log_triangular(x, centers, widths, widths)
