"""Banks of type-1 fuzzy sets: ``n_sets`` of one shape on each input."""

import math
from collections.abc import Callable
from typing import Any, ClassVar

import torch
from torch import Tensor, nn

from fuzzytorch import functional
from fuzzytorch._errors import check_count
from fuzzytorch.layers._parameters import Constrained, Device, Positive, empty_parameter
from fuzzytorch.layers._plain import runs_as_shipped
from fuzzytorch.layers._shapes import check_last_dimension

# A Gaussian falls to one half at this many widths from its center.
HALF_HEIGHT = math.sqrt(2 * math.log(2))


class Sets(nn.Module):
    """The base of all fuzzy sets. Subclass it for a type-1 shape of your own, and pass the class as ``sets=``.

    Declare each parameter besides ``centers`` as :class:`Positive` or :class:`UnitInterval`, and write ``forward``.
    Each becomes a tensor ``[n_sets, in_features]``. Override :meth:`set_widths` unless all positive ones are widths.
    A parameter that you add in ``__init__`` follows the rules as they come and go if it has that shape too, and is
    shared by them if it has fewer dimensions.

    Args:
        in_features: The number of inputs.
        n_sets: The number of sets on each input.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Input ``[..., in_features]``; returns log memberships ``[..., n_sets, in_features]``, which are at most 0.

    Example:
        >>> class CauchySets(Sets):
        ...     widths = Positive()
        ...
        ...     def forward(self, x):
        ...         return -((x.unsqueeze(-2) - self.centers) / self.widths).square().log1p()
        >>> CauchySets(in_features=3, n_sets=4)(torch.zeros(5, 3)).shape
        torch.Size([5, 4, 3])
    """

    _name: ClassVar[str] = ""
    _function: ClassVar[Callable[..., Any]]
    # The function's arguments after x, each an attribute of the module.
    _arguments: ClassVar[tuple[str, ...]] = ()

    def __init__(
        self, in_features: int, n_sets: int, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__()
        self.in_features = check_count("in_features", in_features)
        self.n_sets = check_count("n_sets", n_sets)
        self.centers = empty_parameter(n_sets, in_features, device=device, dtype=dtype)
        for attribute in self._declared().values():
            setattr(self, attribute.raw_name, nn.Parameter(torch.empty_like(self.centers)))
        self.reset_parameters()

    @classmethod
    def _declared(cls) -> dict[str, Constrained]:
        attributes = (pair for owner in reversed(cls.__mro__) for pair in vars(owner).items())
        return {name: attribute for name, attribute in attributes if isinstance(attribute, Constrained)}

    @property
    def _is_plain(self) -> bool:
        """Whether ``_function`` gives what calling the module would, so that a shortcut may use it."""
        return bool(self._name) and runs_as_shipped(self, Sets)

    def reset_parameters(self) -> None:
        """Scatter the sets over standardised input."""
        for name, attribute in self._declared().items():
            setattr(self, name, 1.0 if isinstance(attribute, Positive) else 0.5)
        self.place(torch.randn_like(self.centers), 1.0)

    def place(self, centers: Tensor, widths: Tensor | float) -> None:
        """Move the sets and give them new widths.

        Args:
            centers: The new centers, which broadcast to ``[n_sets, in_features]``.
            widths: Standard deviations, as a number or a tensor that broadcasts likewise. A set of another shape
                becomes as wide at half height as such a Gaussian.
        """
        self.set_widths(widths)
        with torch.no_grad():
            self.centers.copy_(centers)

    def span(self, low: Tensor, extent: Tensor) -> None:
        """Space the sets evenly from ``low`` to ``low + extent``, both ``[in_features]``.

        Neighbouring sets cross at a membership of one half.
        """
        steps = torch.linspace(0, 1, self.n_sets, device=low.device, dtype=low.dtype)[:, None]
        centers = low + extent * (steps if self.n_sets > 1 else steps + 0.5)
        self.place(centers, extent / max(self.n_sets - 1, 1) / (2 * HALF_HEIGHT))

    def span_data(self, x: Tensor) -> None:
        """Space the sets evenly over the range of each column of ``x [rows, in_features]``."""
        low, high = x.aminmax(dim=0)
        self.span(torch.where(high > low, low, low - 0.5), torch.where(high > low, high - low, 1.0))

    def set_widths(self, widths: Tensor | float) -> None:
        """Make the sets about as wide as Gaussians with these standard deviations. :meth:`place` calls it.

        By default every :class:`Positive` parameter becomes ``widths``. One that an override leaves alone starts at 1,
        and a :class:`UnitInterval` at 0.5.
        """
        for name, attribute in self._declared().items():
            if isinstance(attribute, Positive):
                setattr(self, name, widths)

    def _values(self) -> list[Tensor]:
        return [getattr(self, name) for name in self._arguments]

    def forward(self, x: Tensor) -> Any:
        """Return the log memberships ``[..., n_sets, in_features]``; for interval sets, the lower and the upper."""
        if not self._name:
            raise NotImplementedError(f"{type(self).__name__} needs a forward that returns its log memberships.")
        check_last_dimension(x, self.in_features)
        return type(self)._function(x.unsqueeze(-2), *self._values())

    def extra_repr(self) -> str:
        return f"in_features={self.in_features}, n_sets={self.n_sets}"


# A class of sets, or anything else that is called like one, such as a partial.
MakeSets = Callable[..., Sets]


class GaussianSets(Sets):
    r"""Gaussian fuzzy sets, with ``centers`` :math:`c` and ``widths`` :math:`\sigma`.

    .. math::
        \mu(x) = \exp\left( -\frac{(x - c)^2}{2 \sigma^2} \right)

    Every parameter is ``[n_sets, in_features]``. Widths are stored as logarithms, so training cannot make them
    negative. Change them with :meth:`place`, or assign a whole tensor or a number, as in ``sets.widths = 2.0``.
    Assigning to a single width has no effect.

    Args:
        in_features: The number of inputs.
        n_sets: The number of sets on each input.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Input ``[..., in_features]``; returns log memberships ``[..., n_sets, in_features]``.

    Example:
        >>> sets = GaussianSets(in_features=1, n_sets=2)
        >>> sets.place(torch.tensor([[0.0], [2.0]]), widths=1.0)
        >>> sets(torch.tensor([3.0])).tolist()
        [[-4.5], [-0.5]]
    """

    _name = "gaussian"
    _function = functional.log_gaussian
    _arguments = ("centers", "widths")
    widths = Positive()

    def set_widths(self, widths: Tensor | float) -> None:
        self.widths = widths


class TriangularSets(Sets):
    """Triangular fuzzy sets, with peaks at ``centers`` and feet ``left_widths`` and ``right_widths`` away.

    Past the feet a tail below 1e-20 remains, so that an input outside every set still goes to the nearest rule. The
    arguments, and the way to set parameters, are those of :class:`GaussianSets`.

    Shape:
        Input ``[..., in_features]``; returns log memberships ``[..., n_sets, in_features]``.
    """

    _name = "triangular"
    _function = functional.log_triangular
    _arguments = ("centers", "left_widths", "right_widths")
    left_widths = Positive()
    right_widths = Positive()

    def set_widths(self, widths: Tensor | float) -> None:
        self.left_widths = self.right_widths = 2 * HALF_HEIGHT * widths


class _PlateauSets(Sets):
    _arguments = ("centers", "plateaus", "left_widths", "right_widths")
    # A flank's width, in units of the distance over which it falls to one half.
    _flank: ClassVar[float]
    plateaus = Positive()
    left_widths = Positive()
    right_widths = Positive()

    def set_widths(self, widths: Tensor | float) -> None:
        self.plateaus = HALF_HEIGHT * widths / 3
        self.left_widths = self.right_widths = self._flank * HALF_HEIGHT * widths * 2 / 3


class TrapezoidalSets(_PlateauSets):
    """Trapezoidal fuzzy sets, flat on ``centers ± plateaus``.

    The feet lie ``left_widths`` and ``right_widths`` further out, with the tails of :class:`TriangularSets`. The
    arguments, and the way to set parameters, are those of :class:`GaussianSets`.

    Shape:
        Input ``[..., in_features]``; returns log memberships ``[..., n_sets, in_features]``.
    """

    _name = "trapezoidal"
    _function = functional.log_trapezoidal
    _flank = 2.0


class TwoSidedGaussianSets(_PlateauSets):
    """Fuzzy sets that are flat on ``centers ± plateaus``, with a Gaussian flank on each side.

    The flanks have the standard deviations ``left_widths`` and ``right_widths``. The arguments, and the way to set
    parameters, are those of :class:`GaussianSets`.

    Shape:
        Input ``[..., in_features]``; returns log memberships ``[..., n_sets, in_features]``.
    """

    _name = "two_sided_gaussian"
    _function = functional.log_two_sided_gaussian
    _flank = 1 / HALF_HEIGHT


class BellSets(Sets):
    r"""Generalised bell sets, with ``centers`` :math:`c`, ``widths`` :math:`a` and ``slopes`` :math:`b`.

    .. math::
        \mu(x) = \frac{1}{1 + \lvert (x - c) / a \rvert^{2b}}

    They cross one half at ``centers ± widths``, more steeply for larger slopes. The arguments, and the way to set
    parameters, are those of :class:`GaussianSets`.

    Shape:
        Input ``[..., in_features]``; returns log memberships ``[..., n_sets, in_features]``.
    """

    _name = "bell"
    _function = functional.log_bell
    _arguments = ("centers", "widths", "slopes")
    widths = Positive()
    slopes = Positive()

    def set_widths(self, widths: Tensor | float) -> None:
        self.widths = HALF_HEIGHT * widths
        self.slopes = 2.0


TYPE_1_SETS: dict[str, type[Sets]] = {
    sets._name: sets for sets in (GaussianSets, TriangularSets, TrapezoidalSets, BellSets, TwoSidedGaussianSets)
}
