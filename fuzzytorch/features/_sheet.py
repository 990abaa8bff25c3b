"""Where descriptors and terms are collected, each with its name.

The functions that fill a sheet share some conventions. ``values [batch, rows]`` are measured from the window's latest
value, in units of its typical change, which are called scales. ``seen`` is 1 where a value is present and 0 where it is
not. The names are keys of the pretrained files and of saved models, so they must not change.
"""

from dataclasses import dataclass, field

import torch
from torch import Tensor

from fuzzytorch.features._spec import WindowSpec


@dataclass(frozen=True)
class Label:
    """The name of a descriptor or a term. Two labels are equal if their ``part`` and ``name`` are.

    Attributes:
        part: The part of the series that it belongs to: ``level``, ``trend``, ``season 0``, ``year``, ``known 0``,
            ``feature 0``, ``calendar`` or ``step``. The numbers count the window's seasons and columns.
        name: What it measures, such as ``recent trend``.
        prior: For a term, its coefficient before any training.
        fixed: Whether training leaves that coefficient as it is.
    """

    part: str
    name: str
    prior: float = field(default=0.0, compare=False)
    fixed: bool = field(default=False, compare=False)


class Sheet:
    """The descriptors and terms of a batch of windows, each ``[batch, 1]`` or ``[batch, steps]``.

    Attributes:
        steps: The steps to forecast as integers, for indexing.
        ahead: The same as floats, ``[1, steps]``, for arithmetic.
    """

    def __init__(self, spec: WindowSpec, like: Tensor) -> None:
        self.spec = spec
        self.steps = torch.tensor(spec.steps, device=like.device)
        self.ahead = self.steps.to(like.dtype)[None]
        self.descriptors: dict[Label, Tensor] = {}
        self.terms: dict[Label, Tensor] = {}
        self._shape = (len(spec.steps), like.shape[0])

    def descriptor(self, part: str, name: str, value: Tensor, limit: float = torch.inf) -> None:
        """Add something for conditions to test, held within ``±limit``."""
        self.descriptors[Label(part, name)] = value if limit == torch.inf else value.clamp(-limit, limit)

    def term(self, part: str, name: str, value: Tensor, prior: float = 0.0, fixed: bool = False) -> None:
        """Add something for conclusions to be linear in, in units of the window's scale."""
        self.terms[Label(part, name, prior, fixed)] = value

    def stacked(self, values: dict[Label, Tensor], dtype: torch.dtype) -> Tensor:
        """Join the sheet's descriptors or its terms into one tensor ``[steps, values, batch]``."""
        return torch.stack([value.T.to(dtype).expand(self._shape) for value in values.values()], 1)


def log_ratio(above: Tensor, below: Tensor) -> Tensor:
    """The logarithm of the ratio of two sizes in units of the window's scale; 0 if both vanish."""
    return ((above + 0.01) / (below + 0.01)).log()


def median_of_last_three(values: Tensor) -> Tensor:
    """The median of the last three entries along the last axis, which is dropped."""
    three = values[..., -3:]
    return three.sum(-1) - three.amax(-1) - three.amin(-1)
