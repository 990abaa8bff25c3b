"""The log firing of Gaussian rules, as matrix products."""

import torch
from torch import Tensor
from torch.nn.functional import hardtanh

from fuzzytorch.functional._eager import can_branch
from fuzzytorch.functional._membership import log_gaussian
from fuzzytorch.functional._precision import cast_logs, full_precision, log_zero, wide_dtype

# Expanded terms up to this size leave an error of a few 1e-5 in float32.
FITS_FLOAT32 = 256.0


class Expansion:
    """The terms of ``precision (x - center)^2`` multiplied out, for ``x [rows, features]``."""

    def __init__(self, x: Tensor, centers: Tensor, precisions: Tensor) -> None:
        self.x = x
        self.squares = x * x
        self.precisions = precisions
        self.scaled_centers = centers * self.precisions
        self.offsets = (self.scaled_centers * centers).sum(-1)

    def size(self) -> float:
        """An upper bound on the size of the terms, and so also on the negated log firing."""
        return self.squares.mv(self.precisions.amax(0)).max().item() + self.offsets.max().item()

    def log_firing(self, dtype: torch.dtype) -> Tensor:
        linear = torch.addmm(-0.5 * self.offsets, self.x, self.scaled_centers.T)
        # hardtanh is clamp with a cheaper backward pass.
        return hardtanh(linear.addmm(self.squares, self.precisions.T, alpha=-0.5).to(dtype), log_zero(dtype), 0.0)


def may_try_float32(x: Tensor) -> bool:
    return x.dtype == torch.float32 and can_branch(x) and x.numel() > 0


def gaussian_log_firing(x: Tensor, centers: Tensor, widths: Tensor, *, dtype: torch.dtype | None = None) -> Tensor:
    r"""Return the log firing of rules that join Gaussian sets by product.

    .. math::
        \log f_r = -\frac{1}{2} \sum_j \left( \frac{x_j - c_{rj}}{\sigma_{rj}} \right)^2

    The square is multiplied out into two matrix products, so no ``batch x rules x features`` tensor is made. Its terms
    cancel badly when sets are narrow and far from the origin. They are therefore computed in float64 and about the mean
    center, except on the CPU for a float32 result whose terms turn out small, as they do on standardised data.

    Shape:
        ``x`` is ``[..., features]``, ``centers`` and ``widths`` are ``[rules, features]``; returns ``[..., rules]`` in
        ``dtype``, by default that of ``x``.

    Example:
        >>> gaussian_log_firing(torch.ones(2), torch.tensor([[0.0, 3.0]]), torch.ones(1, 2)).tolist()
        [-2.5]
    """
    if x.ndim != 2:
        found = gaussian_log_firing(x.reshape(-1, x.shape[-1]), centers, widths, dtype=dtype)
        return found.reshape(*x.shape[:-1], centers.shape[0])
    if x.dtype == torch.bfloat16 and centers.dtype == torch.float32:
        x = x.float()
    dtype = dtype or torch.promote_types(x.dtype, centers.dtype)
    if dtype != torch.float64 and centers.dtype == widths.dtype == x.dtype and may_try_float32(x):
        with full_precision(x):
            expansion = Expansion(x, centers, widths.pow(-2))
            if expansion.size() <= FITS_FLOAT32:
                return expansion.log_firing(dtype)
    if wide_dtype(x) != torch.float64:
        return cast_logs(log_gaussian(x.unsqueeze(-2), centers, widths).sum(-1), dtype)
    origin = centers.detach().double().mean(0)
    precisions = widths.double().square().reciprocal()
    return Expansion(x.double() - origin, centers.double() - origin, precisions).log_firing(dtype)
