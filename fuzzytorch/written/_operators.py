"""AND, OR and the hedges, on degrees from 0 to 1."""

import re
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from fuzzytorch.written._shapes import s_curve

Operator = Callable[[Tensor, Tensor], Tensor]


def ratio(above: Tensor, below: Tensor, otherwise: Tensor | float = 0.0) -> Tensor:
    """``above / below``, and ``otherwise`` where ``below`` is too near 0 for that or for its gradient."""
    usable = below > torch.finfo(below.dtype).tiny ** 0.9
    return torch.where(usable, above / torch.where(usable, below, 1.0), otherwise)


def _probabilistic_sum(a: Tensor, b: Tensor) -> Tensor:
    return a + b - a * b


def _raised(degree: Tensor, exponent: float) -> Tensor:
    # A root has no gradient at 0.
    return torch.where(degree > 0, degree, 1.0) ** exponent * (degree > 0)


CONJUNCTIONS: dict[str, Operator] = {
    "min": torch.minimum,
    "prod": torch.mul,
    "bounded_difference": lambda a, b: (a + b - 1).relu(),
    "einstein_product": lambda a, b: a * b / (2 - _probabilistic_sum(a, b)),
    "hamacher_product": lambda a, b: ratio(a * b, _probabilistic_sum(a, b)),
    "drastic_product": lambda a, b: a.minimum(b) * (a.maximum(b) == 1),
}
DISJUNCTIONS: dict[str, Operator] = {
    "max": torch.maximum,
    "probor": _probabilistic_sum,
    "sum": torch.add,
    "bounded_sum": lambda a, b: (a + b).clamp_max(1),
    "einstein_sum": lambda a, b: (a + b) / (1 + a * b),
    "hamacher_sum": lambda a, b: ratio(a + b - 2 * a * b, 1 - a * b, 1.0),
    "drastic_sum": lambda a, b: torch.where(a.minimum(b) == 0, a.maximum(b), 1.0),
}
HEDGES: dict[str, Callable[[Tensor], Tensor]] = {
    "not": lambda degree: 1 - degree,
    "very": torch.square,
    "somewhat": lambda degree: _raised(degree, 0.5),
    "extremely": s_curve,
}


_POWERS = {"somewhat": 0.5, "very": 2.0}
_POWER = re.compile(r"power\((.+)\)")


def power_hedges(exponent: float) -> tuple[str, ...]:
    """The hedges that raise a degree to this power, in words where there are some."""
    in_words = {0.5: ("somewhat",), 1.0: (), 2.0: ("very",), 4.0: ("very", "very")}
    return in_words.get(exponent, (f"power({exponent!r})".replace(".0)", ")"),))


def exponent_of(hedge: str) -> float | None:
    """The power to which the hedge raises a degree; None if it does something else."""
    power = _POWER.fullmatch(hedge)
    return float(power[1]) if power else _POWERS.get(hedge)


def hedged(degree: Tensor, hedges: Sequence[str]) -> Tensor:
    """The hedge nearest to the word acts first, so "not very high" is ``1 - high^2``."""
    for hedge in reversed(hedges):
        exponent = exponent_of(hedge)
        degree = HEDGES[hedge](degree) if exponent is None or hedge in HEDGES else _raised(degree, exponent)
    return degree
