"""The conditions that the search may put on each input, and a quick score for all of them at once."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import torch
from torch import Tensor

from fuzzytorch._inputs.samples import ReadingKind
from fuzzytorch.layers import PerUnit, Side, When, set_degree
from fuzzytorch.written import PERIODS

InputKind = ReadingKind | Literal["number", "flag", "word", "other"]
# About how many different conditions of each kind there are. The more, the likelier one fits by chance.
_CHOICES = {"number": 8, "hour": 40, "weekday": 8, "month": 40, "date": 1500, "day of month": 60, "days left": 20}
# Conditions on these only say where another rule acts more or less. Alone, they are the baseline's business.
_MODIFIERS = ("hour", "weekday", "month", "id", "other")
_MOST_LEVELS = 64
_KNOTS = 24
_MOST_COVER_OF_SLOPE = 0.75
# A column with so few values may hold codes, so each gets a condition of its own.
_FEW_VALUES = 8
_INF = math.inf

Corners = tuple[float, float, float, float]


class Input(NamedTuple):
    """What the search knows of one input.

    Attributes:
        kind: A ``word`` is the flag for one word of a column. The search leaves an ``other`` input alone.
        source: Inputs from one column or one calendar have the same.
        is_derived: Whether it is a plainer input moved or averaged. That one is preferred.
        span: For a date, how many days one row stands for.
        is_constant: Whether it never changes within a series.
    """

    kind: InputKind
    source: str
    is_derived: bool = False
    span: int = 1
    is_constant: bool = False

    @property
    def acts(self) -> bool:
        """Whether a condition on it can be a rule's reason."""
        return self.kind not in _MODIFIERS and not self.is_constant


class Part(NamedTuple):
    """One condition of a candidate rule, with the slope that goes with it. A straight line has no condition."""

    when: When | None
    per: PerUnit | None = None

    @property
    def input(self) -> int:
        return self.per.input if self.per else self.when.inputs[0]  # type: ignore[union-attr]

    def term(self, x: Tensor) -> Tensor:
        return self.per.units(x) if self.per else self.when.degree(x)  # type: ignore[union-attr]


def is_reason(part: Part, cover: float) -> bool:
    """Whether a part that holds in this share of the rows tells of something special, and not of the usual."""
    return part.when is None or cover <= (_MOST_COVER_OF_SLOPE if part.per else 0.5)


def round_step(size: float) -> float:
    """The nearest of 1, 2, 5, 10, 20 and so on, in either direction."""
    power = 10.0 ** math.floor(math.log10(size))
    return min((factor * power for factor in (1, 2, 5, 10)), key=lambda step: abs(math.log(step / size)))


def _knots(values: Tensor) -> list[float]:
    """Round numbers among the values, closer together where those are crowded."""
    if len(values.unique()) <= _FEW_VALUES:
        return sorted({float(f"{value:.6g}") for value in values.unique().tolist()})
    ordered = values.sort().values
    places = torch.linspace(0, len(ordered) - 1, 2 * _KNOTS + 1).round().long()
    quantiles = list(dict.fromkeys(ordered[places.to(values.device)].tolist()))
    knots = {0.0} if quantiles[0] == 0 else set()
    for before, value, after in zip(quantiles, quantiles[1:], quantiles[2:], strict=False):
        step = round_step(max(after - before, (quantiles[-2] - quantiles[1]) / (2 * _KNOTS)) / 1.5)
        knots.add(float(f"{round(value / step) * step:.6g}"))
    if len(knots) < 3:
        # Nearly all the values are alike, so the rare ones give the knots.
        knots |= set(_knots(values.unique()))
    return sorted(knots)


def _on_numbers(place: int, values: Tensor) -> list[Part]:
    """Straight lines, slopes beyond a knot, and steps with soft edges."""

    def at_most(top: float, foot: float, negated: bool = False) -> When:
        return When((place,), (-_INF, -_INF, top, foot), negated=negated)

    def slope(knot: float, side: Side) -> Part:
        beyond = at_most(knot, knot, True) if side == "above" else When((place,), (knot, knot, _INF, _INF), 0.0, True)
        return Part(beyond, PerUnit(place, knot, side))

    knots = _knots(values)
    middle = min(knots, key=lambda knot: abs(knot - float(values.median())))
    # For a column that is mostly at its lowest, the slope above that says the same as a straight line.
    parts = [] if middle == float(values.min()) else [Part(None, PerUnit(place, middle, "both"))]
    parts += [slope(knot, side) for knot in knots for side in ("above", "below")]
    if len(knots) <= _FEW_VALUES and set(values.unique().tolist()) <= set(knots):
        parts += [Part(When((place,), (knot, knot, knot, knot))) for knot in knots]
    for gap in sorted({0, 2, len(knots) // 4, len(knots) // 2}):
        for low, high in zip(knots, knots[gap:], strict=False):
            parts.append(Part(at_most(low, high, negated=True)))
            parts.append(Part(When((place,), (low, high, _INF, _INF), negated=True)))
    return parts


def _ranges(starts: range, lengths: list[int], edges: tuple[int, ...] = (0,)) -> list[Corners]:
    return [
        (first - edge, first, first + length - 1, first + length - 1 + edge)
        for first in starts
        for length in lengths
        for edge in edges
    ]


def _corners(about: Input) -> list[Corners]:
    """The sets on an input that counts something."""
    if about.kind == "hour":
        return _ranges(range(24), list(range(1, 19)), (0, 3))
    if about.kind == "weekday":
        return [*_ranges(range(7), [1]), *_ranges(range(1), [4, 5, 6]), *_ranges(range(4, 7), [2, 3])]
    if about.kind == "month":
        return _ranges(range(1, 13), list(range(1, 10)))
    if about.kind == "date":
        lengths = [about.span - 1 + days for days in (1, 2, 3, 5, 7, 10, 14) if days == 1 or days > about.span]
        return _ranges(range(1, 366), lengths)
    if about.kind == "day of month":
        return _ranges(range(1, 28), [1, 2, 3, 5])
    if about.kind == "days left":
        return _ranges(range(1), [1, 2, 3, 5])
    if about.kind in ("days until", "days since"):
        starts = range(0 if about.kind == "days until" else 1, 3)
        return _ranges(starts, [1, 2, 3, 7])
    return [(0, 0, 0, 0), (1, 1, 1, 1)] if about.kind == "flag" else [(1, 1, 1, 1)]


def _parts(place: int, about: Input, values: Tensor) -> list[Part]:
    if about.kind == "number":
        return _on_numbers(place, values)
    period = PERIODS.get(about.kind, 0.0)
    sets = [When((place,), tuple(map(float, corners)), period) for corners in _corners(about)]  # type: ignore[arg-type]
    if about.kind in ("id", "word"):
        sets += [when._replace(negated=True) for when in sets]
    if about.kind == "days until":
        sets.append(sets[0]._replace(negated=True))
    return [Part(when) for when in sets]


def _binned(values: Tensor, seen: Tensor, about: Input) -> tuple[Tensor, Tensor]:
    """Each row's level, and the values of those levels. A missing value has the code after the last."""
    levels = values[seen].unique()
    if about.kind == "number" and len(levels) > _MOST_LEVELS:
        levels = levels[torch.linspace(0, len(levels) - 1, _MOST_LEVELS).round().long().to(values.device)]
    codes = torch.bucketize(values.contiguous(), (levels[1:] + levels[:-1]) / 2)
    return codes.masked_fill(~seen, len(levels)), levels


def _terms_at(parts: list[Part], levels: Tensor) -> Tensor:
    """``[parts, levels]``."""
    sets = [part.when or When((0,), (0, 0, 0, 0)) for part in parts]
    terms = set_degree(levels, levels.new_tensor([when.corners for when in sets]).T[..., None], sets[0].period)
    terms = torch.where(levels.new_tensor([when.negated for when in sets]).bool()[:, None], 1 - terms, terms)
    for row, part in enumerate(parts):
        if part.per:
            terms[row] = part.per._replace(input=0).units(levels[:, None])
    return terms


@dataclass(frozen=True, eq=False)
class Options:
    """The parts that one input offers.

    Attributes:
        codes: Each row's level, ``[series * times]``. Many different values are sorted into a few levels.
        terms: Each part's term at each level, ``[parts, levels]``.
        acts: Which parts may be a rule's reason, and not only a limit on where it holds.
        has_slope: Which parts multiply the amount by a distance.
    """

    about: Input
    parts: list[Part]
    codes: Tensor
    terms: Tensor
    acts: Tensor
    has_slope: Tensor

    @classmethod
    def of(cls, place: int, about: Input, values: Tensor, seen: Tensor) -> "Options | None":
        """From the input's ``values`` and the mask of the rows with a target. None if it never changes there."""
        seen = seen & ~values.isnan()
        present = values[seen]
        if not len(present) or present.min() == present.max():
            return None
        codes, levels = _binned(values, seen, about)
        parts = _parts(place, about, present)
        terms = _terms_at(parts, levels)
        cover = terms.ne(0).to(terms) @ codes.bincount(minlength=len(levels) + 1)[:-1].to(terms) / len(present)
        has_slope = torch.tensor([part.per is not None for part in parts], device=values.device)
        acts = has_slope.new_tensor(
            [about.acts and is_reason(*pair) for pair in zip(parts, cover.tolist(), strict=True)]
        )
        varies = terms.amax(1) > terms.amin(1)
        parts = [part for part, kept in zip(parts, varies.tolist(), strict=True) if kept]
        return cls(about, parts, codes, terms[varies], acts[varies], has_slope[varies]) if parts else None

    @property
    def n_choices(self) -> int:
        return _CHOICES.get(self.about.kind, 1)

    def scores(self, rows: Tensor | None, products: Tensor, squares: Tensor, centred: bool) -> Tensor:
        """For each part, roughly what a rule gains whose other parts give these values on these ``rows``.

        Args:
            products: The other parts' term, times the weighted residual.
            squares: The square of that term, times the weight.
            centred: Whether to leave out what a constant would do.
        """
        codes = self.codes if rows is None else self.codes[rows]
        n_levels = self.terms.shape[1]
        by_level = codes.bincount(products, n_levels + 1)[:n_levels].to(self.terms)
        weights = codes.bincount(squares, n_levels + 1)[:n_levels].to(self.terms)
        sizes = self.terms.square() @ weights
        if centred:
            sizes = sizes - (self.terms @ weights).square() / weights.sum().clamp_min(1e-30)
        return (self.terms @ by_level).square() / sizes.clamp_min(1e-30) * (sizes > 1e-6 * sizes.max())
