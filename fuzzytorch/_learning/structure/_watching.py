"""Looking at what passes through the parts of a net, whatever its ``forward`` does around them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.utils._pytree import tree_leaves, tree_map

from fuzzytorch._errors import InputError

ROWS_AT_ONCE = 4096


class Call(NamedTuple):
    """What a part was given, and what it returned."""

    x: Tensor
    result: Any


@contextmanager
def evaluating(net: nn.Module) -> Iterator[None]:
    """Evaluation mode without gradients. Afterwards each module has its own mode back."""
    modes = [(one, one.training) for one in net.modules()]
    net.eval()
    try:
        with torch.inference_mode(False), torch.no_grad():
            yield
    finally:
        for one, training in modes:
            one.training = training


def watch(net: nn.Module, x: Tensor, part: nn.Module, differentiate: bool = False) -> tuple[Tensor, list[Call]]:
    """The net's output for ``x``, and each call that it made of the ``part``.

    With ``differentiate``, the output has a gradient in the part's results, and in nothing that came before them.
    """
    calls = []

    def record(module: nn.Module, arguments: tuple[Any, ...], keywords: dict[str, Any], result: Any) -> Any:
        if differentiate:
            torch.set_grad_enabled(True)
            result = tree_map(lambda one: one.detach().clone().requires_grad_(), result)
        calls.append(Call([*arguments, *keywords.values()][0], result))
        # The net may change what it is handed in place, which a leaf of the graph does not allow.
        return tree_map(torch.clone, result) if differentiate else None

    with evaluating(net), part.register_forward_hook(record, with_kwargs=True):
        # A recurrent net returns its state after its output.
        output = tree_leaves(net(x))[0]
    if not calls:
        raise InputError(f"{type(net).__name__}.forward never calls this {type(part).__name__}.")
    return output, calls


def is_used(part: nn.Module, net: nn.Module, x: Tensor) -> bool:
    """Whether the net calls the ``part`` in evaluation mode."""
    calls = []
    with evaluating(net), part.register_forward_hook(lambda *_: calls.append(part)):
        net(x[:2])
    return bool(calls)


def inputs_of(part: nn.Module, net: nn.Module, x: Tensor) -> Tensor:
    """All that the ``part`` is given when the net is called on ``x``, as ``[rows, features]``."""
    calls = (call for rows in x.split(ROWS_AT_ONCE) for call in watch(net, rows, part)[1])
    return torch.cat([call.x.reshape(-1, call.x.shape[-1]) for call in calls])


def derivatives(total: Tensor, calls: list[Call]) -> list[Tensor]:
    """For each call, the derivative of ``total`` in its result. The two ends of an interval move together."""
    found = []
    for call in calls:
        ends = tree_leaves(call.result)
        if total.requires_grad:
            slopes = torch.autograd.grad(total, ends, retain_graph=True, materialize_grads=True)
            found.append(torch.stack(slopes).sum(0))
        else:
            found.append(torch.zeros_like(ends[0]))
    return found
