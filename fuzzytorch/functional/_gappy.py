"""Statistics along the last dimension of series with gaps. ``seen`` is 1 where there is a value and 0 elsewhere.

Values must be finite everywhere; those not seen are ignored. A statistic of no values is 0.
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

TINY = 1e-12


def split_gaps(values: Tensor) -> tuple[Tensor, Tensor]:
    """The values with 0 for NaN, and ``seen``."""
    missing = values.isnan()
    return values.masked_fill(missing, 0.0), (~missing).to(values.dtype)


def mean_of(values: Tensor, seen: Tensor) -> Tensor:
    """The mean ``[..., 1]``. ``seen`` may hold any weights."""
    return (values * seen).sum(-1, keepdim=True) / seen.sum(-1, keepdim=True).clamp_min(TINY)


def weighted_means(values: Tensor, seen: Tensor, weights: Tensor) -> Tensor:
    """A mean for each column of ``weights [time, means]``."""
    return ((values * seen) @ weights) / (seen @ weights).clamp_min(TINY)


def changes(values: Tensor, seen: Tensor, lag: int) -> tuple[Tensor, Tensor]:
    """Each value minus the one ``lag`` rows earlier, and where both were seen."""
    both = seen[..., lag:] * seen[..., :-lag]
    return (values[..., lag:] - values[..., :-lag]) * both, both


def mean_change(values: Tensor, seen: Tensor, lag: int) -> Tensor:
    """The mean absolute change ``[..., 1]`` across ``lag`` rows."""
    change, both = changes(values, seen, lag)
    return change.abs().sum(-1, keepdim=True) / both.sum(-1, keepdim=True).clamp_min(1)


def autocorrelation(values: Tensor, lag: int) -> Tensor:
    """The correlation ``[..., 1]`` at ``lag`` of centred values whose gaps are 0."""
    products = (values[..., lag:] * values[..., :-lag]).sum(-1, keepdim=True)
    return products / (values.square().sum(-1, keepdim=True) + 1e-6)


def minmod(first: Tensor, second: Tensor) -> Tensor:
    """The minmod of two values: the one nearer to zero if they have the same sign, and otherwise 0."""
    return torch.minimum(first, second).clamp_min(0) + torch.maximum(first, second).clamp_max(0)


def latest_position(seen: Tensor) -> Tensor:
    """The index ``[..., 1]`` of the last value seen, or 0."""
    positions = torch.arange(seen.shape[-1], device=seen.device, dtype=seen.dtype)
    return (seen * positions).amax(-1, keepdim=True).long()


def moving_mean(values: Tensor, seen: Tensor, span: int) -> Tensor:
    """The mean of the ``span`` rows around each row. Near an end of the series, its first or last ``span`` are used."""
    length = values.shape[-1]
    sums, counts = (pad(one.cumsum(-1), (1, 0)) for one in (values * seen, seen))
    means = (sums[..., span:] - sums[..., :-span]) / (counts[..., span:] - counts[..., :-span]).clamp_min(1)
    first = (counts[..., 1:] < 0.5).sum(-1, keepdim=True)
    starts = torch.arange(length, device=values.device) - span // 2
    return means.gather(-1, torch.maximum(starts, first).clamp_max(length - span))


def by_phase(values: Tensor, season: int) -> Tensor:
    """``[..., season, cycles]``, oldest cycle first. The row after the last has phase 0."""
    padded = pad(values, (-values.shape[-1] % season, 0))
    return padded.unflatten(-1, (-1, season)).transpose(-1, -2)


def fading(length: int, memories: tuple[float, ...], like: Tensor) -> Tensor:
    """Weights ``[length, memories]`` that fall by a factor of e for each ``memory`` rows before the last."""
    ages = torch.arange(length - 1, -1, -1, device=like.device, dtype=like.dtype)
    # The floor keeps old values in reach across a long gap, and the arithmetic clear of slow denormal numbers.
    return (-ages[:, None] / like.new_tensor(memories)).clamp_min(-20).exp()
