"""Banks of interval type-2 sets. They return the pair (lower, upper) of log memberships."""

from functools import partial

from torch import Tensor

from fuzzytorch import functional
from fuzzytorch._errors import InputError, look_up
from fuzzytorch.layers._parameters import Positive, UnitInterval
from fuzzytorch.layers._sets import HALF_HEIGHT, TYPE_1_SETS, MakeSets, Sets


class IntervalSets(Sets):
    """The base of interval type-2 sets. Subclass it as you would :class:`Sets`, for a shape of your own.

    Shape:
        Input ``[..., in_features]``; ``forward`` returns the lower and the upper log memberships, each
        ``[..., n_sets, in_features]``. The lower must not exceed the upper.
    """


class UncertainMeanSets(IntervalSets):
    """Interval type-2 Gaussian sets of ``widths``, whose mean lies anywhere in ``centers ± spreads``.

    The lower and the upper membership are the least and the most that such a Gaussian gives. The arguments, and the way
    to set parameters, are those of :class:`GaussianSets`. :meth:`place` makes the spreads a tenth of the widths.

    Shape:
        Input ``[..., in_features]``; returns the lower and the upper log memberships, each
        ``[..., n_sets, in_features]``.
    """

    _name = "uncertain_mean"
    _function = functional.log_uncertain_mean
    _arguments = ("centers", "spreads", "widths")
    spreads = Positive()
    widths = Positive()

    def set_widths(self, widths: Tensor | float) -> None:
        self.widths = widths
        self.spreads = 0.1 * widths


class UncertainWidthSets(IntervalSets):
    """Interval type-2 Gaussian sets at ``centers``, whose width lies anywhere from ``lower_widths`` to ``widths``.

    The lower width is learnt as a share ``ratios`` of the upper, so the two cannot cross. The arguments, and the way to
    set parameters, are those of :class:`GaussianSets`. :meth:`place` sets the ratios to 0.7.

    Shape:
        Input ``[..., in_features]``; returns the lower and the upper log memberships, each
        ``[..., n_sets, in_features]``.
    """

    _name = "uncertain_width"
    _function = functional.log_uncertain_width
    _arguments = ("centers", "lower_widths", "widths")
    widths = Positive()
    ratios = UnitInterval()

    @property
    def lower_widths(self) -> Tensor:
        """The widths of the lower membership functions, ``ratios * widths``."""
        return self.widths * self.ratios.clamp_min(1e-3)

    def set_widths(self, widths: Tensor | float) -> None:
        self.widths = widths
        self.ratios = 0.7


class UncertainTriangularSets(UncertainWidthSets):
    """Interval type-2 triangles at ``centers``, whose feet lie anywhere from ``lower_widths`` to ``widths`` away.

    The arguments and parameters are those of :class:`UncertainWidthSets`.

    Shape:
        Input ``[..., in_features]``; returns the lower and the upper log memberships, each
        ``[..., n_sets, in_features]``.
    """

    _name = "uncertain_triangular"
    _function = functional.log_uncertain_triangular

    def set_widths(self, widths: Tensor | float) -> None:
        super().set_widths(2 * HALF_HEIGHT * widths)


INTERVAL_SETS: dict[str, type[Sets]] = {
    sets._name: sets for sets in (UncertainWidthSets, UncertainMeanSets, UncertainTriangularSets)
}

_NAMED: dict[bool | None, tuple[str, dict[str, type[Sets]]]] = {
    False: ("type-1 sets", TYPE_1_SETS),
    True: ("interval type-2 sets", INTERVAL_SETS),
    None: ("sets", TYPE_1_SETS | INTERVAL_SETS),
}


def chosen_sets(sets: str | MakeSets, interval: bool | None) -> MakeSets:
    """What builds the sets of a ``sets=`` argument. ``interval`` says which type is needed, and None takes either."""
    what, named = _NAMED[interval]
    kind = sets.func if isinstance(sets, partial) else sets
    if isinstance(sets, str) or not callable(sets):
        return look_up(what, str(sets), named)
    if not (isinstance(kind, type) and issubclass(kind, Sets)):
        raise InputError(
            f"sets must be a name, a subclass of Sets (not an instance) or a partial of one, got {sets!r}."
        )
    if interval not in (None, issubclass(kind, IntervalSets)):
        base = "subclass IntervalSets" if interval else "subclass Sets and not IntervalSets"
        raise InputError(f"This layer takes {what}, which {base}. It was given {kind.__name__}.")
    return sets
