"""The numbers of a written system as parameters.

Each module holds the written numbers and a ``change`` that starts at zero and is measured in ranges of the quantity.
So an untrained system is exactly the written one, and one learning rate suits all units. The change of whatever is
fixed is a buffer, which no optimiser sees.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from fuzzytorch.written._description import Quantity, Word
from fuzzytorch.written._shapes import SHAPES

# So that a word keeps its meaning, its corners and centers move by at most this fraction of the range, and the
# logarithms of its widths and slopes change by at most this much.
_FARTHEST_MOVE = 0.25
_LARGEST_STRETCH = 1.5


class Tunable(nn.Module):
    written: Tensor
    change: Tensor

    def __init__(self, numbers: Sequence[float], fixed: bool) -> None:
        super().__init__()
        self.register_buffer("written", torch.tensor(numbers, dtype=torch.float64))
        if fixed:
            self.register_buffer("change", torch.zeros_like(self.written))
        else:
            self.change = nn.Parameter(torch.zeros_like(self.written))

    def numbers(self) -> Tensor:
        """The written numbers with the learnt change applied."""
        return self.written


class TunableSet(Tunable):
    """A fuzzy set. Corners at or beyond the ends of the range do not move, so that the ends stay covered."""

    reach: Tensor
    is_place: Tensor

    def __init__(self, word: Word, quantity: Quantity, fixed: bool) -> None:
        super().__init__(word.numbers, fixed)
        self.shape = word.shape
        arguments = SHAPES[word.shape].arguments
        moves = [
            argument == "center" or quantity.low < number < quantity.high
            for argument, number in zip(arguments, word.numbers, strict=True)
        ]
        is_place = torch.tensor([argument in ("center", "corner") for argument in arguments])
        self.register_buffer("is_place", is_place, persistent=False)
        self.register_buffer("reach", self.written.new_tensor(moves) * _FARTHEST_MOVE * quantity.span, persistent=False)

    def numbers(self) -> Tensor:
        part = (self.change / _FARTHEST_MOVE).tanh()
        moved = self.written + self.reach * part
        if SHAPES[self.shape].has_corners:
            return moved.sort(stable=True).values
        return torch.where(self.is_place, moved, self.written * (_LARGEST_STRETCH * part).exp())

    def forward(self, x: Tensor) -> Tensor:
        return SHAPES[self.shape].membership(x, *self.numbers())


class TunableFormula(Tunable):
    """A linear formula. The slope of an input that it does not name stays 0."""

    steps: Tensor

    def __init__(self, word: Word, quantity: Quantity, inputs: Sequence[Quantity], fixed: bool) -> None:
        super().__init__(word.numbers, fixed)
        sizes = [quantity.span / one.span * (slope != 0) for one, slope in zip(inputs, word.numbers, strict=False)]
        steps = self.written.new_tensor([*sizes, quantity.span]).diag()
        # A slope turns the formula about the middle of its input, and not about zero.
        steps[-1, :-1] = -steps.diagonal()[:-1] * steps.new_tensor([one.middle for one in inputs])
        self.register_buffer("steps", steps, persistent=False)

    def numbers(self) -> Tensor:
        return self.written + self.steps @ self.change

    def forward(self, x: Tensor) -> Tensor:
        numbers = self.numbers()
        return x @ numbers[:-1] + numbers[-1]


class TunableWeight(Tunable):
    """A rule's weight. Above 1 it is reflected back, because a clamp would leave it without a gradient."""

    def numbers(self) -> Tensor:
        weight = self.written * (self.change / _FARTHEST_MOVE).exp()
        return torch.where(weight > 1, 1 / weight.clamp_min(1), weight)
