"""What the type-1 and the type-2 TSK system share: placing, fitting, adding and removing rules."""

from collections.abc import Iterable
from typing import Any, Self

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from fuzzytorch._errors import InputError, check_number
from fuzzytorch.functional import autocasting, may_try_float32, normal_equations, solve_rules, standardiser, wide_dtype
from fuzzytorch.layers._antecedents import Antecedent, IntervalAntecedent
from fuzzytorch.layers._consequents import IntervalLinearConsequent, LinearConsequent
from fuzzytorch.layers._plain import is_untouched
from fuzzytorch.layers._rule_editing import PerRule
from fuzzytorch.layers._shapes import as_rows


class RuleSystem(nn.Module):
    """The base of :class:`TSK` and :class:`IT2TSK`."""

    antecedent: Antecedent | IntervalAntecedent
    consequent: LinearConsequent | IntervalLinearConsequent

    @property
    def in_features(self) -> int:
        """The number of inputs."""
        return self.consequent.in_features

    @property
    def out_features(self) -> int:
        """The number of outputs."""
        return self.consequent.out_features

    @property
    def n_rules(self) -> int:
        """The present number of rules."""
        return self.consequent.n_rules

    def init_from_data(self, x: Tensor) -> Self:
        """Place the rules' conditions on the data, and leave their conclusions as they are.

        Each rule takes a k-means cluster of ``x``, seeded from torch's random generator. The sets of a grid are instead
        spaced evenly over the range of each input.

        Args:
            x: Inputs ``[..., in_features]``, all finite.

        Returns:
            The layer itself.
        """
        self.antecedent.init_from_data(x)
        return self

    def _place_rules(self, tested: Tensor) -> None:
        """:meth:`init_from_data`, given only the inputs that the rules have conditions on."""
        sets = self.antecedent.sets
        self.antecedent._place_rules(as_rows(tested, sets.in_features, like=sets.centers))

    def rule_weights(self, x: Tensor) -> Tensor:
        """Return each rule's share ``[..., n_rules]`` in the output for ``x [..., in_features]``.

        The shares sum to one. Where they differ by output, their mean is given. No rule is dropped, even in training
        mode.
        """
        weights = self._linear_form(x)[0].mean(-1)
        return weights / weights.sum(-1, keepdim=True)

    def rule_contributions(self, x: Tensor) -> Tensor:
        """Return what each rule adds to the output for ``x [..., in_features]``.

        The result is ``[..., n_rules, out_features]``, and its sum over the rules is the output.
        """
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        """Return the output ``[..., out_features]`` for ``x [..., in_features]``."""
        y = self._fused(x)
        return self._by_parts(x) if y is None else y

    def _by_parts(self, x: Tensor) -> Tensor:
        return self.rule_contributions(x).sum(-2)

    def _fused(self, x: Tensor) -> Tensor | None:
        """The output in a single step of autograd, or None where that shortcut does not apply."""
        return None

    def _fusable_parts(self, x: Tensor, *kinds: type[nn.Module]) -> list[Any] | None:
        """The submodules and then the sets, or None if the fused step cannot stand in for them.

        ``kinds`` are the exact classes that the step was written for: the system's, each submodule's, and the sets'. A
        subclass or a hook may do something that the step would skip.
        """
        if not may_try_float32(x):
            return None
        parts: list[Any] = list(self._modules.values())
        if (type(self), *map(type, parts)) != kinds[:-1] or type(sets := parts[0].sets) is not kinds[-1]:
            return None
        antecedent = parts[0]
        plain = (
            sets.centers.dtype == x.dtype
            and x.shape[-1:] == (sets.in_features,) == (antecedent.in_features,)
            and antecedent._sums_log_memberships
            and not (autocasting(x) or "rule_contributions" in vars(self))
            and is_untouched(sets, *parts)
        )
        return [*parts, sets] if plain else None

    def fit_consequents(self, x: Tensor, y: Tensor, *, l2: float = 0.0, shrinkage: float = 0.0) -> Self:
        """Solve the rules' conclusions by least squares, and leave their conditions as they are.

        This minimises ``sum((self(x) - y) ** 2) + consequent.penalty(l2, shrinkage)``. The spreads of interval
        consequents are not changed. The output of the Karnik-Mendel reducer is not linear in the conclusions, so with
        it this is one step toward the minimum, with the switch points held fixed.

        Args:
            x: Inputs ``[..., in_features]``, all finite.
            y: Targets ``[..., out_features]``, all finite. A single output needs its last dimension too.
            l2: The ridge penalty on the slopes.
            shrinkage: The penalty that pulls all rules toward one shared linear model.

        Returns:
            The layer itself.
        """
        x = as_rows(x, self.in_features, like=self.consequent.bias)
        y = as_rows(y, self.out_features, like=x, what="outputs")
        if len(x) != len(y):
            raise InputError(f"x has {len(x)} rows and y has {len(y)}.")
        sloped = x[:, : self.consequent.weight.shape[-1]].to(wide_dtype(x))
        mean, scale, to_raw = standardiser(sloped)
        with torch.no_grad():
            weights, rest = self._linear_form(x)
        equations = normal_equations(weights, (sloped - mean) / scale, y - rest)
        penalties = check_number("l2", l2), check_number("shrinkage", shrinkage)
        self._set_consequents(*solve_rules(*equations, self.n_rules, *penalties, to_raw))
        return self

    def add_rules(self, centers: Tensor, widths: Tensor | float, *optimizers: Optimizer) -> Self:
        """Append rules, each of which starts with the mean of the existing rules' conclusions.

        The parameters are replaced by larger ones, so pass every optimiser that holds them. A grid cannot take further
        rules.

        Args:
            centers: The centers of the new rules' sets, ``[new rules, tested inputs]``.
            widths: Their widths, as a number or a tensor that broadcasts with ``centers``.
            *optimizers: These take on the new parameters, and keep their state for the old rules. L-BFGS starts afresh.

        Returns:
            The layer itself.
        """
        self.antecedent._add_rules(self._per_rule_parts(), centers, widths, optimizers)
        return self

    def remove_rules(self, rules: Iterable[int], *optimizers: Optimizer) -> Self:
        """Remove rules. At least one must stay, and a grid cannot lose any.

        Args:
            rules: The indices of the rules to remove. The others keep their order.
            *optimizers: These take on the new parameters, as in :meth:`add_rules`.

        Returns:
            The layer itself.
        """
        self.antecedent._remove_rules(self._per_rule_parts(), rules, optimizers)
        return self

    def _per_rule_parts(self) -> list[PerRule]:
        return [one for one in self.modules() if isinstance(one, PerRule) and one.n_rules == self.n_rules]

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any, **options: Any) -> None:
        parts = {name: one for name, one in self.named_children() if isinstance(one, PerRule)}
        counts = {name: one._stored_count(state_dict, f"{prefix}{name}.") for name, one in parts.items()}
        if len(set(counts.values())) > 1:
            raise RuntimeError(f"size mismatch: loading would leave the layer's parts with these rule counts: {counts}")
        super()._load_from_state_dict(state_dict, prefix, *arguments, **options)

    def _linear_form(self, x: Tensor) -> tuple[Tensor, Tensor | float]:
        """Weights ``[..., n_rules, 1 or out]`` on the rules' affine outputs, and the rest of the output."""
        raise NotImplementedError

    @property
    def _linear_in_consequents(self) -> bool:
        return True

    @property
    def _solved_parameters(self) -> list[Tensor]:
        """The parameters that least squares sets."""
        return [self.consequent.weight, self.consequent.bias]

    @property
    def _lone_rules_differ(self) -> bool:
        """Whether the fit of a single rule depends on where it lies."""
        return False

    @torch.no_grad()
    def _normal_equations(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        weights, rest = self._linear_form(x)
        return normal_equations(weights, x[:, : self.consequent.weight.shape[-1]], y - rest)

    @torch.no_grad()
    def _solve(self, equations: tuple[Tensor, Tensor], l2: float, shrinkage: float) -> None:
        self._set_consequents(*solve_rules(*equations, self.n_rules, l2, shrinkage))

    @torch.no_grad()
    def _set_consequents(self, weight: Tensor, bias: Tensor) -> None:
        self.consequent.weight.copy_(weight)
        self.consequent.bias.copy_(bias)
