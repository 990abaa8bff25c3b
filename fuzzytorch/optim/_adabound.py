"""AdaBound."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.optim.optimizer import Optimizer, ParamsT

from fuzzytorch._errors import InputError, check_number


class AdaBound(Optimizer):
    r"""Adam with each element's learning rate clipped to bounds that close in on plain SGD.

    From Luo, Xiong, Liu and Sun, "Adaptive Gradient Methods with Dynamic Bound of Learning Rate", in the form that
    MBGD-RDA uses. With Adam's bias-corrected moments :math:`m` and :math:`v`, step :math:`k` subtracts

    .. math::
        \operatorname{clip}\left( \frac{\mathrm{lr}}{\sqrt{v} + \epsilon}, \;
        \eta \left(1 - \frac{1}{\gamma k + 1}\right), \; \eta \left(1 + \frac{1}{\gamma k}\right) \right) m

    Unlike Adam's, the steps depend on the scale of the loss once the rate reaches a bound.

    Args:
        params: The parameters to optimise, or dicts that define parameter groups.
        lr: Adam's learning rate.
        betas: The decay rates of the two moments.
        final_lr: The rate :math:`\eta` on which the bounds close. A scheduler that scales ``lr`` scales this with it.
        gamma: How fast the bounds close; by default ``1 - betas[1]``.
        eps: Keeps the divisor above zero.
        weight_decay: Adds this multiple of each parameter to its gradient.

    Example:
        >>> w = torch.ones(1, requires_grad=True)
        >>> optimizer = AdaBound([w], lr=0.25)
        >>> w.square().sum().backward()
        >>> optimizer.step()
        >>> w.tolist()
        [0.75]
    """

    def __init__(
        self,
        params: ParamsT,
        lr: float = 0.01,
        betas: tuple[float, float] = (0.9, 0.999),
        final_lr: float = 0.01,
        gamma: float | None = None,
        eps: float = 1e-8,
        weight_decay: float = 0.0,
    ) -> None:
        if len(betas) != 2 or not all(0 <= beta < 1 for beta in betas):
            raise InputError(f"betas must be two numbers of at least 0 and below 1, got {betas!r}.")
        gamma = 1 - betas[1] if gamma is None else gamma
        positive = {"lr": lr, "final_lr": final_lr, "gamma": gamma}
        for name, value in positive.items():
            if check_number(name, value) == 0:
                raise InputError(f"{name} must be above 0.")
        others = {"eps": check_number("eps", eps), "weight_decay": check_number("weight_decay", weight_decay)}
        super().__init__(params, {**positive, **others, "betas": tuple(betas)})

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """Add a group of parameters, and note its starting rate, against which a scheduler's change is measured."""
        super().add_param_group(param_group)
        param_group.setdefault("base_lr", param_group["lr"])

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        """Update every parameter that has a gradient, and return the closure's loss if there is one."""
        with torch.enable_grad():
            loss = None if closure is None else closure()
        for group in self.param_groups:
            for parameter in group["params"]:
                if parameter.grad is not None and group["lr"] > 0:
                    self._update(parameter, parameter.grad, group)
        return loss

    @torch.no_grad()
    def _update(self, parameter: Tensor, gradient: Tensor, group: dict[str, Any]) -> None:
        if gradient.is_sparse:
            raise InputError("AdaBound does not take sparse gradients.")
        state = self.state[parameter]
        if not state:
            state.update(step=0, exp_avg=torch.zeros_like(parameter), exp_avg_sq=torch.zeros_like(parameter))
        step = state["step"] = state["step"] + 1
        beta1, beta2 = group["betas"]
        if group["weight_decay"]:
            gradient = gradient.add(parameter, alpha=group["weight_decay"])
        state["exp_avg"].lerp_(gradient, 1 - beta1)
        state["exp_avg_sq"].lerp_(gradient.square(), 1 - beta2)

        final_lr = group["final_lr"] * group["lr"] / group["base_lr"]
        progress = group["gamma"] * step
        rate = group["lr"] / ((state["exp_avg_sq"] / (1 - beta2**step)).sqrt() + group["eps"])
        rate.clamp_(final_lr * (1 - 1 / (progress + 1)), final_lr * (1 + 1 / progress))
        parameter.addcmul_(rate, state["exp_avg"], value=-1 / (1 - beta1**step))
