"""Whole Takagi-Sugeno-Kang systems, ready to stand where an ``nn.Linear`` would."""

from collections.abc import Sequence
from typing import Self

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, check_number, look_up
from fuzzytorch.functional._least_squares import normal_equations, solve_rules
from fuzzytorch.functional._precision import wide_dtype
from fuzzytorch.layers._antecedents import MAX_GRID_RULES, Antecedent, IntervalAntecedent
from fuzzytorch.layers._consequents import ConstantConsequent, IntervalLinearConsequent, LinearConsequent
from fuzzytorch.layers._firing import DropRule
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._reducers import BMM, KarnikMendel, NieTan, QFactor, Reducer
from fuzzytorch.layers._shapes import as_rows


class RuleSystem(nn.Module):
    """What the type-1 and the type-2 system share."""

    antecedent: Antecedent | IntervalAntecedent
    consequent: LinearConsequent | IntervalLinearConsequent

    @property
    def in_features(self) -> int:
        return self.consequent.in_features

    @property
    def out_features(self) -> int:
        return self.consequent.out_features

    @property
    def n_rules(self) -> int:
        return self.consequent.n_rules

    def init_from_data(self, x: Tensor) -> Self:
        """Place the rules on ``x``: on its k-means clusters, or for a grid evenly over its range."""
        self.antecedent.init_from_data(x)
        return self

    def rule_weights(self, x: Tensor) -> Tensor:
        """Each rule's weight in the output, ``[..., n_rules]``, averaged over the outputs; no rule is dropped."""
        return self._linear_form(x)[0].mean(-1)

    def fit_consequents(self, x: Tensor, y: Tensor, *, l2: float = 0.0, shrinkage: float = 0.0) -> Self:
        """Set the consequents to minimise ``sum((self(x) - y)^2) + consequent.penalty(l2, shrinkage)``.

        Spreads of interval consequents are left as they are. The Karnik-Mendel reducer is not linear in the
        consequents, so for it this is one step, with the switch points held.
        """
        x = as_rows(x, self.in_features, like=self.consequent.bias)
        y = as_rows(y, self.out_features, like=x, what="outputs")
        if len(x) != len(y):
            raise InputError(f"x has {len(x)} rows and y has {len(y)}.")
        self._solve(self._normal_equations(x, y), check_number("l2", l2), check_number("shrinkage", shrinkage))
        return self

    def _linear_form(self, x: Tensor) -> tuple[Tensor, Tensor | float]:
        """Weights ``[..., n_rules, 1 or out]`` on the rules' affine outputs, and the rest of the output."""
        raise NotImplementedError

    @property
    def _linear_in_consequents(self) -> bool:
        return True

    @torch.no_grad()
    def _normal_equations(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        weights, rest = self._linear_form(x)
        return normal_equations(weights, x[:, : self.consequent.weight.shape[-1]], y - rest)

    @torch.no_grad()
    def _solve(self, equations: tuple[Tensor, Tensor], l2: float, shrinkage: float) -> None:
        weight, bias = solve_rules(*equations, self.n_rules, l2, shrinkage)
        self.consequent.weight.copy_(weight)
        self.consequent.bias.copy_(bias)


class TSK(RuleSystem):
    """Type-1 TSK system: ``y = sum_r f_r(x) y_r(x) / sum_r f_r(x)``.

    It starts with its rules spread over standardised input; call :meth:`init_from_data` for any other.

    Args:
        n_rules, n_sets, sets, firing, tested_inputs, max_rules: See :class:`Antecedent`.
        consequent: ``linear`` or ``constant``.
        keep_prob: Below 1, :class:`DropRule` acts in training.

    Shape:
        input ``[..., in_features]``; returns ``[..., out_features]``.

    Example:
        >>> TSK(4, 2, n_rules=8)(torch.randn(32, 4)).shape
        torch.Size([32, 2])
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        n_rules: int | None = None,
        *,
        n_sets: int | None = None,
        sets: str = "gaussian",
        firing: str = "product",
        consequent: str = "linear",
        keep_prob: float = 1.0,
        tested_inputs: Sequence[int] | None = None,
        max_rules: int = MAX_GRID_RULES,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.antecedent = Antecedent(
            in_features,
            n_rules,
            n_sets=n_sets,
            sets=sets,
            firing=firing,
            tested_inputs=tested_inputs,
            max_rules=max_rules,
            device=device,
            dtype=dtype,
        )
        self.drop_rule = DropRule(keep_prob)
        kind = look_up("consequent", consequent, {"linear": LinearConsequent, "constant": ConstantConsequent})
        self.consequent = kind(in_features, out_features, self.antecedent.n_rules, device=device, dtype=dtype)

    def _normalise(self, log_firing: Tensor) -> Tensor:
        return log_firing.softmax(-1).to(self.consequent.bias.dtype).unsqueeze(-1)

    def _linear_form(self, x: Tensor) -> tuple[Tensor, float]:
        return self._normalise(self.antecedent(x, dtype=wide_dtype(x))), 0.0

    def forward(self, x: Tensor) -> Tensor:
        log_firing = self.drop_rule(self.antecedent(x, dtype=wide_dtype(x)))
        return (self._normalise(log_firing) * self.consequent(x)).sum(-2)


class IT2TSK(RuleSystem):
    """Interval type-2 TSK system: interval firing, interval linear consequents and a type reducer.

    Args:
        reducer: ``bmm``, ``nie_tan``, ``q_factor`` (its convex form), ``km``, or a reducer module.
        n_rules, n_sets, sets, firing, tested_inputs, max_rules: See :class:`IntervalAntecedent`.
        keep_prob: Below 1, :class:`DropRule` acts in training, on both bounds alike.

    Shape:
        input ``[..., in_features]``; returns ``[..., out_features]``.

    Example:
        >>> IT2TSK(4, 2, n_rules=8, reducer="km")(torch.randn(32, 4)).shape
        torch.Size([32, 2])
    """

    consequent: IntervalLinearConsequent

    def __init__(
        self,
        in_features: int,
        out_features: int,
        n_rules: int | None = None,
        reducer: str | Reducer = "bmm",
        *,
        n_sets: int | None = None,
        sets: str = "uncertain_width",
        firing: str = "product",
        keep_prob: float = 1.0,
        tested_inputs: Sequence[int] | None = None,
        max_rules: int = MAX_GRID_RULES,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.antecedent = IntervalAntecedent(
            in_features,
            n_rules,
            n_sets=n_sets,
            sets=sets,
            firing=firing,
            tested_inputs=tested_inputs,
            max_rules=max_rules,
            device=device,
            dtype=dtype,
        )
        self.drop_rule = DropRule(keep_prob)
        self.consequent = IntervalLinearConsequent(
            in_features, out_features, self.antecedent.n_rules, device=device, dtype=dtype
        )
        self.reducer = reducer if isinstance(reducer, Reducer) else _reducer(reducer, out_features, device, dtype)

    @property
    def _linear_in_consequents(self) -> bool:
        return not isinstance(self.reducer, KarnikMendel)

    def _linear_form(self, x: Tensor) -> tuple[Tensor, Tensor]:
        left, right = self.consequent(x)
        log_lower, log_upper = self.antecedent(x, dtype=wide_dtype(x))
        on_left, on_right = self.reducer.weights(log_lower, log_upper, left, right)
        return on_left + on_right, ((on_right - on_left) * (right - left)).sum(-2) / 2

    def forward(self, x: Tensor) -> Tensor:
        log_lower, log_upper = self.antecedent(x, dtype=wide_dtype(x))
        if self.drop_rule._active:
            dropped = self.drop_rule(torch.zeros_like(log_upper))
            log_lower, log_upper = log_lower + dropped, log_upper + dropped
        return self.reducer(log_lower, log_upper, *self.consequent(x))


def _reducer(name: str, out_features: int, device: Device, dtype: torch.dtype | None) -> Reducer:
    match check_choice("reducer", name, ("bmm", "nie_tan", "q_factor", "km")):
        case "bmm":
            return BMM(device=device, dtype=dtype)
        case "nie_tan":
            return NieTan(device=device, dtype=dtype)
        case "q_factor":
            return QFactor(out_features, device=device, dtype=dtype)
    return KarnikMendel()
