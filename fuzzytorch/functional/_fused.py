"""A Gaussian TSK system as a single step of autograd, in float32 on the CPU.

On a thousand rows, the bookkeeping of some forty small steps takes longer than their arithmetic. The layers' own
parts stay the definition, and tests hold this to them. Tensors here are ``[bounds, rules, outputs, rows]``: with the
rows last, torch's loops are long enough to be fast.
"""

import math
from functools import partial
from typing import Any

import torch
from torch import Tensor

from fuzzytorch.functional._chunks import by_autograd
from fuzzytorch.functional._eager import runs_eagerly
from fuzzytorch.functional._firing import draw_dropped
from fuzzytorch.functional._gaussian import FITS_FLOAT32, Expansion
from fuzzytorch.functional._precision import autocasting, full_precision, log_zero

_LOG2_E = math.log2(math.e)
# While all firing is above exp(-30) it cannot underflow, and need not be scaled by each row's strongest rule.
_FAINTEST = 30.0


def _affine(columns: Tensor, weight: Tensor, bias: Tensor) -> Tensor:
    return weight.flatten(0, 1).mm(columns).view(1, *bias.shape, -1).add_(bias.unsqueeze(-1))


def _total(values: Tensor, dim: int) -> Tensor:
    """The sum along ``dim``, as ``[everything else, rows]``."""
    return (values.sum(dim) if values.shape[dim] > 1 else values).flatten(0, -2)


def _forward(
    expansion: Expansion, rescale: bool, dropped: Tensor | None, weight: Tensor, bias: Tensor, *spreads: Tensor
) -> tuple[Tensor, ...]:
    """The outputs, the firing, its sum over the rules, and the firing times the conclusions."""
    columns = expansion.x.T
    # The logarithms are in base 2, because torch's exp2 is quicker than its exp.
    logs = expansion.scaled_centers.mm(columns).addmm_(
        expansion.precisions, expansion.squares.T, beta=_LOG2_E, alpha=-_LOG2_E / 2
    )
    logs = logs.add_(expansion.offsets.unsqueeze(1), alpha=-_LOG2_E / 2).view(-1, bias.shape[0], 1, logs.shape[1])
    if dropped is not None:
        logs.add_(dropped.unsqueeze(1), alpha=log_zero(logs.dtype))
    if rescale:
        logs -= logs.detach().amax(1, keepdim=True)
    firing = logs.exp2_()
    ends = _affine(columns, weight, bias)
    if spreads:
        ends = torch.addcmul(ends, ends.new_tensor([-1, 1]).view(2, 1, 1, 1), _affine(columns.abs(), *spreads))
    weighted = ends.mul_(firing)
    total = firing.sum(1, keepdim=True)
    return weighted.sum(1, keepdim=True) / total, firing, total, weighted


def _rows_first(y: Tensor) -> Tensor:
    """``[rows, bounds * outputs]``, in memory of its own, which the caller may change."""
    return y.view(-1, y.shape[-1]).t().clone(memory_format=torch.contiguous_format)


def _outputs(
    dropped: Tensor | None, x: Tensor, centers: Tensor, log_widths: Tensor, *conclusions: Tensor
) -> tuple[Tensor]:
    return (_rows_first(_forward(Expansion(x, centers, (-2 * log_widths).exp_()), True, dropped, *conclusions)[0]),)


class _System(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, keep_prob: float, x: Tensor, centers: Tensor, log_widths: Tensor, *conclusions: Tensor
    ) -> Tensor | None:
        expansion = Expansion(x, centers, (-2 * log_widths).exp_())
        size = expansion.size()
        if not size <= FITS_FLOAT32:
            return None
        dropped = draw_dropped(len(conclusions[0]), len(x), keep_prob, x.device) if keep_prob < 1 else None
        parts = _forward(expansion, size > _FAINTEST, dropped, *conclusions)
        ctx.save_for_backward(
            dropped, expansion.squares, expansion.precisions, *parts, x, centers, log_widths, *conclusions
        )
        return _rows_first(parts[0])

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor | None, ...]:
        dropped, squares, precisions, y, firing, total, weighted, *inputs = ctx.saved_tensors
        if torch.is_grad_enabled() or not runs_eagerly(upstream) or autocasting(upstream):
            with full_precision(upstream):
                return None, *by_autograd(partial(_outputs, dropped), [upstream], ctx.needs_input_grad[1:], inputs)
        x, centers, _, weight, bias, *spreads = inputs
        upstream = upstream.T.contiguous().view_as(y) / total
        grad_ends = firing * upstream
        grad_logs = _total((weighted * upstream).addcmul_(grad_ends, y, value=-1), 2)
        grad_middle = _total(grad_ends, 0)

        # Sums over the rows, weighted by grad_logs, of x, of x - center, and of (x - center)^2.
        plain = grad_logs.mm(x)
        first = torch.addcmul(plain, centers, grad_logs.sum(1, keepdim=True), value=-1)
        second = plain.add_(first).mul_(centers).addmm_(grad_logs, squares, beta=-1)
        gradients = [first.mul_(precisions), second.mul_(precisions)]
        gradients += [grad_middle.mm(x).view_as(weight), grad_middle.sum(1).view_as(bias)]
        if spreads:
            grad_spread = (grad_ends[1] - grad_ends[0]).flatten(0, 1)
            gradients += [grad_spread.mm(x.abs()).view_as(weight), grad_spread.sum(1).view_as(bias)]
        if not ctx.needs_input_grad[1]:
            return None, None, *gradients
        grad_x = torch.addcmul(grad_logs.T @ (centers * precisions), x, grad_logs.T @ precisions, value=-1)
        grad_x.addmm_(grad_middle.T, weight.flatten(0, 1))
        return (
            None,
            grad_x.addcmul_(grad_spread.T @ spreads[0].flatten(0, 1), x.sign()) if spreads else grad_x,
            *gradients,
        )


def gaussian_system(
    x: Tensor, centers: Tensor, log_widths: Tensor, *conclusions: Tensor, keep_prob: float = 1.0
) -> Tensor | None:
    """The firing-weighted mean of the conclusions for each bound, or None if float32 is not enough for the firing.

    With a ``keep_prob`` below 1, DropRule acts on all bounds alike.

    Shape:
        ``x`` is ``[..., features]``, and ``centers`` and ``log_widths`` are ``[bounds * rules, features]``. The
        ``conclusions`` are a consequent's weight and bias. With two bounds their spreads follow, and the first
        bound weighs the left ends and the second the right ends. Returns ``[..., bounds * outputs]``.
    """
    if x.ndim == 2:
        return _System.apply(keep_prob, x, centers, log_widths, *conclusions)
    y = _System.apply(keep_prob, x.reshape(-1, x.shape[-1]), centers, log_widths, *conclusions)
    return y if y is None else y.view(*x.shape[:-1], -1)
