"""Banks of interval type-2 sets. They return the pair (lower, upper) of log memberships."""

from torch import Tensor

from fuzzytorch import functional
from fuzzytorch.layers._parameters import Positive, UnitInterval
from fuzzytorch.layers._sets import HALF_HEIGHT, Sets


class UncertainMeanSets(Sets):
    """Gaussians of ``widths`` whose mean lies anywhere in ``centers ± spreads``."""

    _name, _function = "uncertain_mean", functional.log_uncertain_mean
    _arguments = ("centers", "spreads", "widths")
    spreads = Positive()
    widths = Positive()

    def _set_widths(self, widths: Tensor | float) -> None:
        self.widths = widths
        self.spreads = 0.1 * widths


class UncertainWidthSets(Sets):
    """Gaussians at ``centers`` whose width lies from ``lower_widths = ratios * widths`` to ``widths``."""

    _name, _function = "uncertain_width", functional.log_uncertain_width
    _arguments = ("centers", "lower_widths", "widths")
    widths = Positive()
    ratios = UnitInterval()

    @property
    def lower_widths(self) -> Tensor:
        return self.widths * self.ratios.clamp_min(1e-3)

    def _set_widths(self, widths: Tensor | float) -> None:
        self.widths = widths
        self.ratios = 0.7


class UncertainTriangularSets(UncertainWidthSets):
    """Triangles at ``centers`` whose feet lie from ``lower_widths = ratios * widths`` to ``widths`` away."""

    _name, _function = "uncertain_triangular", functional.log_uncertain_triangular

    def _set_widths(self, widths: Tensor | float) -> None:
        super()._set_widths(2 * HALF_HEIGHT * widths)


INTERVAL_SETS: dict[str, type[Sets]] = {
    sets._name: sets for sets in (UncertainWidthSets, UncertainMeanSets, UncertainTriangularSets)
}
