"""Gradient descent on the values that constrained parameters stand for."""

from collections.abc import Callable, Iterable
from typing import Any

import torch

# A value stops this far inside its bounds, where its raw form is finite and still has a gradient.
_MARGIN = 1e-6


class PlainDescent(torch.optim.Optimizer):
    """Gradient descent in natural units, ``value -= lr * d loss / d value``.

    A group's ``stored_as`` says whether its parameters are the ``"log"`` or the ``"logit"`` of their values. Ordinary
    descent on the logarithm of a small width would move that width far less.

    Example:
        >>> raw = torch.tensor(0.5).log().requires_grad_()
        >>> raw.exp().backward()
        >>> PlainDescent([{"params": [raw], "stored_as": "log"}], lr=0.1).step()
        >>> round(raw.exp().item(), 6)
        0.4
    """

    def __init__(self, groups: Iterable[dict[str, Any]], lr: float) -> None:
        super().__init__(groups, {"lr": lr, "stored_as": None})

    @torch.no_grad()
    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        with torch.enable_grad():
            loss = closure() if closure else None
        for group in self.param_groups:
            for raw in (one for one in group["params"] if one.grad is not None):
                change = group["lr"] * raw.grad
                if group["stored_as"] == "log":
                    raw.copy_((raw.exp() - change / raw.exp()).clamp_min(_MARGIN).log())
                elif group["stored_as"] == "logit":
                    raw.copy_((raw.sigmoid() - change / (raw.sigmoid() * (-raw).sigmoid())).logit(_MARGIN))
                else:
                    raw.sub_(change)
        return loss
