"""The IF part of a rule base: from inputs to log firing."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_count
from fuzzytorch.functional import gaussian_log_firing, moments, uncertain_mean_gradients
from fuzzytorch.layers._conditions import MAX_GRID_RULES, Conditions
from fuzzytorch.layers._interval_sets import UncertainMeanSets, UncertainWidthSets, chosen_sets
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._sets import GaussianSets, MakeSets
from fuzzytorch.layers._shapes import as_rows, check_last_dimension


class Antecedent(Conditions):
    r"""The IF part of type-1 rules, from the inputs to the logarithm of each rule's firing strength.

    With product firing, and the membership function :math:`\mu_{rj}` of rule :math:`r` on input :math:`j`:

    .. math::
        \log f_r(x) = \sum_j \log \mu_{rj}(x_j)

    ``softmax(-1)`` turns the result into each rule's share.

    Args:
        in_features: The number of inputs.
        n_rules: The number of rules, each with a fuzzy set of its own on every tested input. Give this or ``n_sets``.
        n_sets: The number of sets on each tested input, with a rule for every combination of them (a grid, as in
            ANFIS). That makes ``n_sets ** inputs`` rules, so it suits few inputs.
        sets: The shape of the fuzzy sets: ``"gaussian"``, ``"triangular"``, ``"trapezoidal"``, ``"bell"`` or
            ``"two_sided_gaussian"``. Or a subclass of :class:`Sets`.
        firing: How a rule joins its memberships into its firing strength. ``"product"`` is the usual way, and
            ``"minimum"`` takes the weakest condition. ``"mean"`` is the geometric mean (HTSK), which keeps one rule
            from taking all the firing when there are many inputs. With ``n_rules`` there are also ``"maximum"``,
            ``"minmax"`` (minimum times maximum) and ``"equal"`` (every rule fires fully).
            ``"dombi"``, ``"yager"``, ``"softmin"`` and any :class:`Firing` module serve both layouts.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
        max_rules: The largest grid that is accepted. It has no effect with ``n_rules``.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        sets: The fuzzy sets, such as :class:`GaussianSets`, with a column for each tested input.
        n_rules: The number of rules, also for a grid.

    Shape:
        Input ``[..., in_features]``; returns log firing ``[..., n_rules]``.

    Example:
        >>> Antecedent(3, n_sets=2, sets="triangular")(torch.zeros(5, 3)).shape
        torch.Size([5, 8])
    """

    def __init__(
        self,
        in_features: int,
        n_rules: int | None = None,
        *,
        n_sets: int | None = None,
        sets: str | MakeSets = "gaussian",
        firing: str | nn.Module = "product",
        tested_inputs: Sequence[int] | None = None,
        max_rules: int = MAX_GRID_RULES,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        shape = chosen_sets(sets, interval=False)
        super().__init__(in_features, n_rules, n_sets, shape, firing, tested_inputs, max_rules, device, dtype)

    def forward(self, x: Tensor, *, dtype: torch.dtype | None = None) -> Tensor:
        """Return the log firing ``[..., n_rules]`` for ``x [..., in_features]``.

        Far from every rule, ask for ``dtype=torch.float64`` to keep the digits that tell the rules apart.
        """
        if isinstance(self.sets, GaussianSets) and self._has_shortcut_for(GaussianSets):
            return self._gaussian(self._tested(x), self.sets.widths, dtype)
        return self._by_membership(self._tested(x), dtype)[0]


class IntervalAntecedent(Conditions):
    """The IF part of interval type-2 rules, from the inputs to each rule's lower and upper log firing.

    Args:
        in_features: The number of inputs.
        n_rules: The number of rules, each with a fuzzy set of its own on every tested input. Give this or ``n_sets``.
        n_sets: The number of sets on each tested input, with a rule for every combination of them (a grid, as in
            ANFIS). That makes ``n_sets ** inputs`` rules, so it suits few inputs.
        sets: The shape of the fuzzy sets: ``"uncertain_width"`` or ``"uncertain_mean"``, which are Gaussian, or
            ``"uncertain_triangular"``. Or a subclass of :class:`IntervalSets`.
        firing: How a rule joins its memberships, as for :class:`Antecedent`.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
        max_rules: The largest grid that is accepted. It has no effect with ``n_rules``.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Input ``[..., in_features]``; returns the lower and the upper log firing, each ``[..., n_rules]``.

    Example:
        >>> lower, upper = IntervalAntecedent(3, n_rules=4)(torch.zeros(5, 3))
        >>> bool((lower <= upper).all())
        True
    """

    _n_bounds = 2

    def __init__(
        self,
        in_features: int,
        n_rules: int | None = None,
        *,
        n_sets: int | None = None,
        sets: str | MakeSets = "uncertain_width",
        firing: str | nn.Module = "product",
        tested_inputs: Sequence[int] | None = None,
        max_rules: int = MAX_GRID_RULES,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        shape = chosen_sets(sets, interval=True)
        super().__init__(in_features, n_rules, n_sets, shape, firing, tested_inputs, max_rules, device, dtype)

    def forward(self, x: Tensor, *, dtype: torch.dtype | None = None) -> tuple[Tensor, Tensor]:
        """Return the lower and the upper log firing, each ``[..., n_rules]``, in ``dtype`` if that is given."""
        tested = self._tested(x)
        if not (isinstance(self.sets, UncertainWidthSets) and self._has_shortcut_for(UncertainWidthSets)):
            known = self._has_shortcut_for(UncertainMeanSets)
            gradients = partial(uncertain_mean_gradients, weight=1 / tested.shape[-1] if self.firing == "mean" else 1)
            lower, upper = self._by_membership(tested, dtype, gradients if known else None)
            return lower, upper
        lower, upper = (self._gaussian(tested, widths, dtype) for widths in (self.sets.lower_widths, self.sets.widths))
        # Rounding in the expanded square may cross the two when they all but coincide.
        return lower + (upper.detach() - lower.detach()).clamp_max(0), upper


class CoAntecedent(nn.Module):
    r"""SOIT2FNN-MO's co-antecedent: for each output, one Gaussian condition that all rules share.

    .. math::
        C_k = -\frac{1}{2} \sum_j \left( \frac{x_j - a_{kj}}{b_{kj}} \right)^2

    Here :math:`a` is ``sets.centers`` and :math:`b` is ``sets.widths``. Pass the result to :class:`LogTransformation`,
    which then makes the rules fire differently for each output.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Input ``[..., in_features]``; returns ``[..., out_features]``.
    """

    def __init__(
        self, in_features: int, out_features: int, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__()
        self.sets = GaussianSets(in_features, check_count("out_features", out_features), device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Give every set a center of 0 and a width of 1."""
        self.sets.place(torch.zeros_like(self.sets.centers), 1.0)

    def init_from_data(self, x: Tensor) -> Self:
        """Place every output's sets at the mean and standard deviation of ``x``, and return the layer."""
        x = as_rows(x, self.sets.in_features, like=self.sets.centers)
        self.sets.place(*moments(x))
        return self

    def forward(self, x: Tensor) -> Tensor:
        """Return the log membership ``[..., out_features]`` of ``x [..., in_features]``."""
        check_last_dimension(x, self.sets.in_features)
        if not (isinstance(self.sets, GaussianSets) and self.sets._is_plain):
            return self.sets(x).sum(-1)
        return gaussian_log_firing(x, self.sets.centers, self.sets.widths)
