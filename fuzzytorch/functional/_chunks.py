"""Computing on a few rows at a time, so that no whole ``rows x sets x features`` tensor is ever held."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor

from fuzzytorch.functional._eager import runs_eagerly

# Takes rows and parameters, and gives outputs in which each row depends on its own inputs alone.
RowFunction = Callable[..., tuple[Tensor, ...]]
# Takes the outputs' gradients, a flag for each input that needs a gradient, and the inputs. Gives their gradients.
Gradients = Callable[[Sequence[Tensor], Sequence[bool], Sequence[Tensor]], Sequence[Tensor | None]]

# The number of values in a chunk: few enough to stay in a CPU's cache, or enough to keep an accelerator busy.
_CPU_CHUNK = 2**16
_ACCELERATOR_CHUNK = 2**24
# With fewer chunks than this, computing each twice costs more than it saves.
_FEWEST_CHUNKS = 32


def by_autograd(
    function: RowFunction, upstream: Sequence[Tensor], wanted: Sequence[bool], inputs: Sequence[Tensor]
) -> list[Tensor | None]:
    """The :data:`Gradients` of any ``function``, which is computed again for them."""
    second_order = torch.is_grad_enabled()
    with torch.enable_grad():
        # Without views, a parameter that was computed from another would pass its gradient on to that one twice.
        views = [one.view_as(one) for one in inputs]
        pairs = [(y, dy) for y, dy in zip(function(*views), upstream, strict=True) if y.requires_grad]
    outputs, weights = zip(*pairs, strict=True)
    differentiated = [one for one, needed in zip(views, wanted, strict=True) if needed]
    found = iter(torch.autograd.grad(outputs, differentiated, weights, create_graph=second_order))
    return [next(found) if needed else None for needed in wanted]


def _add(total: Tensor | None, part: Tensor | None) -> Tensor | None:
    if part is None or total is None:
        # Hundreds of parts would be lost in a sum of half precision.
        return part if part is None else part.to(torch.promote_types(part.dtype, torch.float32))
    return total + part


class _Recomputed(torch.autograd.Function):
    """Keeps only its inputs, and goes through the chunks again for their gradients."""

    @staticmethod
    def forward(
        ctx: Any, function: RowFunction, gradients: Gradients | None, step: int, x: Tensor, *parameters: Tensor
    ) -> tuple[Tensor, ...]:
        ctx.function = function
        ctx.gradients = gradients
        ctx.step = step
        ctx.save_for_backward(x, *parameters)
        results = tuple(one.new_empty(len(x), *one.shape[1:]) for one in function(x[:1], *parameters))
        for start in range(0, len(x), step):
            for whole, part in zip(results, function(x[start : start + step], *parameters), strict=True):
                whole[start : start + step] = part
        return results

    @staticmethod
    def backward(ctx: Any, *upstream: Tensor) -> tuple[Tensor | None, ...]:
        (x, *parameters) = ctx.saved_tensors
        wanted = ctx.needs_input_grad[3:]
        # Under vmap the gradients arrive in a batch, which only autograd's own operations take.
        gradients = (runs_eagerly(upstream[0]) and ctx.gradients) or partial(by_autograd, ctx.function)
        grad_chunks: list[Any] = []
        totals: list[Tensor | None] = [None] * len(parameters)
        for start in range(0, len(x), ctx.step):
            rows = slice(start, start + ctx.step)
            grad_x, *others = gradients([one[rows] for one in upstream], wanted, [x[rows], *parameters])
            grad_chunks.append(grad_x)
            totals = list(map(_add, totals, others))
        return None, None, None, torch.cat(grad_chunks) if wanted[0] else None, *totals


def chunk_rows(x: Tensor, values_per_row: int) -> int | None:
    """How many rows of ``x [..., features]`` to take at a time, or None to take all at once."""
    if not runs_eagerly(x):
        return None
    step = max(1, (_CPU_CHUNK if x.is_cpu else _ACCELERATOR_CHUNK) // values_per_row)
    return step if x.numel() >= _FEWEST_CHUNKS * step * x.shape[-1] else None


def in_chunks(
    function: RowFunction, step: int, x: Tensor, parameters: Sequence[Tensor], gradients: Gradients | None = None
) -> tuple[Tensor, ...]:
    """``function(x, *parameters)`` for ``x [..., features]``, ``step`` rows at a time.

    ``gradients`` may give its derivatives in closed form; otherwise autograd finds them.
    """
    results = _Recomputed.apply(function, gradients, step, x.reshape(-1, x.shape[-1]), *parameters)
    return tuple(one.reshape(*x.shape[:-1], *one.shape[1:]) for one in results)
