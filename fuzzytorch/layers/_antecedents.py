"""The IF part of a rule base: from inputs to log firing."""

from collections.abc import Sequence
from functools import partial
from typing import Self

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_count, look_up
from fuzzytorch.functional import gaussian_log_firing, moments, uncertain_mean_gradients
from fuzzytorch.layers._conditions import MAX_GRID_RULES, Conditions
from fuzzytorch.layers._interval_sets import INTERVAL_SETS, UncertainMeanSets, UncertainWidthSets
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._sets import TYPE_1_SETS, GaussianSets
from fuzzytorch.layers._shapes import as_rows, check_last_dimension


class Antecedent(Conditions):
    """Type-1 rule conditions.

    Args:
        n_rules: This many rules, each with its own set on every input.
        n_sets: Instead, this many sets per input, with a rule for every combination of them.
        sets: ``gaussian``, ``triangular``, ``trapezoidal``, ``bell`` or ``two_sided_gaussian``.
        firing: How a rule joins its memberships: ``product``, ``minimum``, or ``mean``, the geometric mean
            (HTSK), which does not saturate with many inputs. Outside a grid, also NFISiS's ``maximum``,
            ``minmax`` (minimum times maximum) and ``equal`` (every rule fires fully).
        tested_inputs: The inputs that the rules have conditions on; by default all.
        max_rules: The largest grid that is accepted.

    Shape:
        input ``[..., in_features]``; returns log firing ``[..., n_rules]``. ``softmax(-1)`` normalises it.
        Far from every rule, ask for ``dtype=torch.float64`` to keep the digits that tell the rules apart.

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
        sets: str = "gaussian",
        firing: str = "product",
        tested_inputs: Sequence[int] | None = None,
        max_rules: int = MAX_GRID_RULES,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        shape = look_up("type-1 sets", sets, TYPE_1_SETS)
        super().__init__(in_features, n_rules, n_sets, shape, firing, tested_inputs, max_rules, device, dtype)

    def forward(self, x: Tensor, *, dtype: torch.dtype | None = None) -> Tensor:
        if self._sums_log_memberships and isinstance(self.sets, GaussianSets):
            return self._gaussian(self._tested(x), self.sets.widths, dtype)
        return self._by_membership(self._tested(x), dtype)[0]


class IntervalAntecedent(Conditions):
    """Interval type-2 rule conditions: an :class:`Antecedent` that returns lower and upper log firing.

    ``sets`` is ``uncertain_width``, ``uncertain_mean`` or ``uncertain_triangular``.

    Example:
        >>> lower, upper = IntervalAntecedent(3, n_rules=4)(torch.zeros(5, 3))
        >>> bool((lower <= upper).all())
        True
    """

    def __init__(
        self,
        in_features: int,
        n_rules: int | None = None,
        *,
        n_sets: int | None = None,
        sets: str = "uncertain_width",
        firing: str = "product",
        tested_inputs: Sequence[int] | None = None,
        max_rules: int = MAX_GRID_RULES,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        shape = look_up("interval type-2 sets", sets, INTERVAL_SETS)
        super().__init__(in_features, n_rules, n_sets, shape, firing, tested_inputs, max_rules, device, dtype)

    def forward(self, x: Tensor, *, dtype: torch.dtype | None = None) -> tuple[Tensor, Tensor]:
        tested = self._tested(x)
        if not (self._sums_log_memberships and type(self.sets) is UncertainWidthSets):
            known = self._sums_log_memberships and type(self.sets) is UncertainMeanSets
            gradients = partial(uncertain_mean_gradients, weight=1 / tested.shape[-1] if self.firing == "mean" else 1)
            lower, upper = self._by_membership(tested, dtype, gradients if known else None)
            return lower, upper
        lower, upper = (self._gaussian(tested, widths, dtype) for widths in (self.sets.lower_widths, self.sets.widths))
        # Rounding in the expanded square may cross the two when they all but coincide.
        return lower + (upper.detach() - lower.detach()).clamp_max(0), upper


class CoAntecedent(nn.Module):
    """One Gaussian condition per output that all rules share: ``-sum_j ((x_j - a_kj) / b_kj)^2 / 2``.

    It feeds :class:`LogTransformation`. ``a`` and ``b`` are ``sets.centers`` and ``sets.widths``.

    Shape:
        input ``[..., in_features]``; returns ``[..., out_features]``.
    """

    def __init__(
        self, in_features: int, out_features: int, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__()
        self.sets = GaussianSets(in_features, check_count("out_features", out_features), device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        self.sets.place(torch.zeros_like(self.sets.centers), 1.0)

    def init_from_data(self, x: Tensor) -> Self:
        """Start every output at the mean and standard deviation of ``x``."""
        x = as_rows(x, self.sets.in_features, like=self.sets.centers)
        self.sets.place(*moments(x))
        return self

    def forward(self, x: Tensor) -> Tensor:
        check_last_dimension(x, self.sets.in_features)
        return gaussian_log_firing(x, self.sets.centers, self.sets.widths)
