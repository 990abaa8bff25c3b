"""Banks of interval type-2 sets. They return the pair (lower, upper) of log memberships."""

from torch import Tensor

from fuzzytorch import functional
from fuzzytorch.layers._parameters import Positive, UnitInterval
from fuzzytorch.layers._sets import HALF_HEIGHT, Sets


class UncertainMeanSets(Sets):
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

    def _set_widths(self, widths: Tensor | float) -> None:
        self.widths = widths
        self.spreads = 0.1 * widths


class UncertainWidthSets(Sets):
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

    def _set_widths(self, widths: Tensor | float) -> None:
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

    def _set_widths(self, widths: Tensor | float) -> None:
        super()._set_widths(2 * HALF_HEIGHT * widths)


INTERVAL_SETS: dict[str, type[Sets]] = {
    sets._name: sets for sets in (UncertainWidthSets, UncertainMeanSets, UncertainTriangularSets)
}
