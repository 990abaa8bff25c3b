"""The loss that makes an interval a prediction interval."""

import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_choice, check_number


def _pinball(errors: Tensor, level: float) -> Tensor:
    return torch.maximum(level * errors, (level - 1) * errors)


def interval_loss(left: Tensor, right: Tensor, y: Tensor, coverage: float = 0.9, reduction: str = "mean") -> Tensor:
    r"""Return the pinball loss of both ends, which is least for an interval that holds ``coverage`` of the targets.

    With :math:`\alpha = 1 - \text{coverage}`, it is :math:`\alpha / 2` times Winkler's interval score:

    .. math::
        \frac{\alpha}{2} (r - l) + \max(l - y, 0) + \max(y - r, 0)

    Args:
        left, right: The ends of the intervals, as from :meth:`fuzzytorch.layers.IT2TSK.interval`.
        y: The targets, in the same shape. One that is NaN counts nowhere.
        coverage: The share of the targets that the intervals should hold.
        reduction: ``"mean"`` or ``"sum"`` over the observed targets, or ``"none"`` for their losses in one dimension.

    Example:
        >>> interval_loss(torch.tensor([0.0]), torch.tensor([2.0]), torch.tensor([3.0]), coverage=0.5).item()
        1.5
    """
    if not left.shape == right.shape == y.shape:
        shapes = [tuple(one.shape) for one in (left, right, y)]
        raise InputError(f"The two ends and the targets must have one shape, got {shapes}.")
    tail = (1 - check_number("coverage", coverage, 0, 1)) / 2
    observed = ~y.isnan()
    losses = _pinball((y - left)[observed], tail) + _pinball((y - right)[observed], 1 - tail)
    if check_choice("reduction", reduction, ("mean", "sum", "none")) == "none":
        return losses
    return losses.sum() if reduction == "sum" else losses.sum() / max(len(losses), 1)
