"""Where descriptors and terms are collected, each with its name.

The functions that fill a sheet share some conventions. ``values [batch, rows]`` are measured from the window's latest
value, in units of its typical change, which are called scales. ``seen`` is 1 where a value is present and 0 where it is
not. Which descriptors and terms there are is declared in ``_sets``.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from fuzzytorch._errors import InputError

# Pickles of format version 2 look for Label in this module.
from fuzzytorch.features._label import Label, Source, Units, Wording, descriptor
from fuzzytorch.features._sets import FEATURE_SETS, FeatureSet
from fuzzytorch.features._spec import WindowSpec

_CALENDAR_UNITS: dict[str, Units] = {
    "hour": "hour",
    "hour of day": "hour",
    "weekday": "weekday",
    "day of week": "weekday",
    "day of year": "date",
}


class Numbered(NamedTuple):
    """One of the window's seasons or columns."""

    source: Source
    number: int


class Sheet:
    """The descriptors and terms of a batch of windows, each ``[batch, 1]`` or ``[batch, steps]``.

    It keeps only those that its feature set declares.

    Attributes:
        steps: The steps to forecast as integers, for indexing.
        ahead: The same as floats, ``[1, steps]``, for arithmetic.
    """

    def __init__(self, spec: WindowSpec, feature_set: FeatureSet, like: Tensor) -> None:
        self.spec = spec
        self.feature_set = feature_set
        self.steps = torch.tensor(spec.steps, device=like.device)
        self.ahead = self.steps.to(like.dtype)[None]
        self.descriptors: dict[Label, Tensor] = {}
        self.terms: dict[Label, Tensor] = {}
        self._shape = (len(spec.steps), like.shape[0])

    def _label(self, role: str, part: Source | Numbered, name: str) -> Label | None:
        """The declaration of this name, or None if it belongs to other feature sets only."""
        key = (role, part.source if isinstance(part, Numbered) else part, name)
        label = self.feature_set.declared.get(key)
        if label is None:
            assert any(key in other.declared for other in FEATURE_SETS.values()), f"No feature set declares {key}."
            return None
        return label._numbered(part.number) if isinstance(part, Numbered) else label

    def descriptor(self, part: Source | Numbered, name: str, value: Tensor, limit: float = torch.inf) -> None:
        """Add something for conditions to test, held within ``±limit``."""
        label = self._label("descriptor", part, name)
        if label:
            self.descriptors[label] = value if limit == torch.inf else value.clamp(-limit, limit)

    def calendar(self, name: str, value: Tensor) -> None:
        """Add one of the calendar values that the window's layout names, as a descriptor."""
        units = _CALENDAR_UNITS.get(name, "score")
        self.descriptors[descriptor("calendar", name, Wording(name), units)] = value

    def term(self, part: Source | Numbered, name: str, value: Tensor, season: int | None = None) -> None:
        """Add something for conclusions to be linear in, in units of the window's scale.

        ``season`` fills the ``{season}`` in a name.
        """
        label = self._label("term", part, name)
        if label:
            self.terms[label if season is None else replace(label, name=name.format(season=season))] = value

    def stacked(
        self, values: dict[Label, Tensor], keys: Sequence[str] | None, dtype: torch.dtype
    ) -> tuple[list[Label], Tensor]:
        """The labels with these ``keys``, or else all, and their values as one tensor ``[steps, labels, batch]``."""
        by_key = {label.key: label for label in values}
        unknown = set(keys or ()) - by_key.keys()
        if unknown:
            raise InputError(f'This window has no descriptor or term "{min(unknown)}".')
        labels = list(values) if keys is None else [by_key[key] for key in keys]
        return labels, torch.stack([values[label].T.to(dtype).expand(self._shape) for label in labels], 1)


def log_ratio(above: Tensor, below: Tensor) -> Tensor:
    """The logarithm of the ratio of two sizes in units of the window's scale; 0 if both vanish."""
    return ((above + 0.01) / (below + 0.01)).log()


def median_of_last_three(values: Tensor) -> Tensor:
    """The median of the last three entries along the last axis, which is dropped."""
    three = values[..., -3:]
    return three.sum(-1) - three.amax(-1) - three.amin(-1)
