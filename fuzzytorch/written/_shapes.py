"""The shapes that a word can have. Their numbers are in the order of MATLAB's functions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch.functional import falling, log_bell, log_gaussian, rising, trapezoid


def s_curve(degree: Tensor) -> Tensor:
    """Two parabolas that lead from 0 to 1 and meet at a half."""
    return torch.where(degree <= 0.5, 2 * degree.square(), 1 - 2 * (1 - degree).square())


def _gaussian(x: Tensor, width: Tensor, center: Tensor) -> Tensor:
    return log_gaussian(x, center, width).exp()


def _two_sided_gaussian(x: Tensor, left_width: Tensor, left: Tensor, right_width: Tensor, right: Tensor) -> Tensor:
    return _gaussian(x.minimum(left), left_width, left) * _gaussian(x.maximum(right), right_width, right)


def _sigmoid(x: Tensor, slope: Tensor, center: Tensor) -> Tensor:
    return (slope * (x - center)).sigmoid()


@dataclass(frozen=True)
class Shape:
    """A family of sets.

    Attributes:
        arguments: What its numbers are called. Corners are in rising order; widths and slopes keep their sign.
        written: The order in which the text gives them, where that is not MATLAB's.
    """

    fis_name: str
    arguments: tuple[str, ...]
    membership: Callable[..., Tensor]
    written: tuple[int, ...] | None = None

    @property
    def order(self) -> tuple[int, ...]:
        return self.written or tuple(range(len(self.arguments)))

    @property
    def has_corners(self) -> bool:
        return self.arguments[0] == "corner"


_TWO_SIGMOIDS = ("slope", "center") * 2
SHAPES = {
    "triangle": Shape("trimf", ("corner",) * 3, lambda x, a, b, c: trapezoid(x, a, b, b, c)),
    "trapezoid": Shape("trapmf", ("corner",) * 4, trapezoid),
    "rising": Shape("linsmf", ("corner",) * 2, rising),
    "falling": Shape("linzmf", ("corner",) * 2, falling),
    "s_curve": Shape("smf", ("corner",) * 2, lambda x, a, b: s_curve(rising(x, a, b))),
    "z_curve": Shape("zmf", ("corner",) * 2, lambda x, a, b: s_curve(falling(x, a, b))),
    "pi_curve": Shape("pimf", ("corner",) * 4, lambda x, *corners: s_curve(trapezoid(x, *corners))),
    "gaussian": Shape("gaussmf", ("width", "center"), _gaussian, (1, 0)),
    "two_sided_gaussian": Shape("gauss2mf", ("width", "center") * 2, _two_sided_gaussian, (1, 0, 3, 2)),
    "bell": Shape("gbellmf", ("width", "slope", "center"), lambda x, w, s, c: log_bell(x, c, w, s).exp(), (2, 0, 1)),
    "sigmoid": Shape("sigmf", ("slope", "center"), _sigmoid, (1, 0)),
    "sigmoid_difference": Shape(
        "dsigmf", _TWO_SIGMOIDS, lambda x, a, b, c, d: (_sigmoid(x, a, b) - _sigmoid(x, c, d)).abs(), (1, 0, 3, 2)
    ),
    "sigmoid_product": Shape(
        "psigmf", _TWO_SIGMOIDS, lambda x, a, b, c, d: _sigmoid(x, a, b) * _sigmoid(x, c, d), (1, 0, 3, 2)
    ),
}


def check_numbers(shape: Shape, numbers: Sequence[float], called: str) -> None:
    """Refuse numbers, given in MATLAB's order, that make no set. Messages name the shape as ``called``."""
    if shape.has_corners and list(numbers) != sorted(numbers):
        raise InputError(f"The corners of {called} must be in rising order, as in {sorted(numbers)}.")
    for argument, number in zip(shape.arguments, numbers, strict=True):
        if math.isnan(number) or (math.isinf(number) and argument != "corner"):
            raise InputError(f"The {argument} of {called} must be a finite number, got {number}.")
        if argument == "width" and number == 0:
            raise InputError(f"The width of {called} cannot be 0.")
