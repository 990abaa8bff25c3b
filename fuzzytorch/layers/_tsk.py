"""Whole Takagi-Sugeno-Kang systems, ready to stand where an ``nn.Linear`` would."""

from collections.abc import Sequence

import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_choice, look_up
from fuzzytorch.functional import gaussian_system, wide_dtype
from fuzzytorch.layers._antecedents import Antecedent, IntervalAntecedent
from fuzzytorch.layers._conditions import MAX_GRID_RULES
from fuzzytorch.layers._consequents import ConstantConsequent, IntervalLinearConsequent, LinearConsequent
from fuzzytorch.layers._firing import DropRule
from fuzzytorch.layers._interval_sets import UncertainWidthSets
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._reducers import BMM, KarnikMendel, NieTan, QFactor, Reducer
from fuzzytorch.layers._sets import GaussianSets
from fuzzytorch.layers._system import RuleSystem


class TSK(RuleSystem):
    """Type-1 TSK system: ``y = sum_r f_r(x) y_r(x) / sum_r f_r(x)``.

    It starts with its rules spread over standardised input; :meth:`init_from_data` moves them onto any other.
    Like ``nn.Linear``, it trains by gradient best on standardised input.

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

    def _fused(self, x: Tensor) -> Tensor | None:
        if not (parts := self._fusable_parts(x, TSK, Antecedent, DropRule, LinearConsequent, GaussianSets)):
            return None
        antecedent, drop_rule, consequent, sets = parts
        log_widths, keep_prob = antecedent._joint_log_widths(sets.raw_widths), drop_rule._keep_prob_in_effect
        return gaussian_system(x, sets.centers, log_widths, consequent.weight, consequent.bias, keep_prob=keep_prob)

    def _normalise(self, log_firing: Tensor) -> Tensor:
        return log_firing.softmax(-1).to(self.consequent.bias.dtype).unsqueeze(-1)

    def _linear_form(self, x: Tensor) -> tuple[Tensor, float]:
        return self._normalise(self.antecedent(x, dtype=wide_dtype(x))), 0.0

    def rule_contributions(self, x: Tensor) -> Tensor:
        log_firing = self.drop_rule(self.antecedent(x, dtype=wide_dtype(x)))
        return self._normalise(log_firing) * self.consequent(x)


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
        # Broadcasting would otherwise give the layer as many outputs as the reducer has.
        if isinstance(reducer, QFactor) and reducer.out_features not in (1, out_features):
            raise InputError(f"The reducer has {reducer.out_features} outputs, and the layer has {out_features}.")
        self.reducer = reducer if isinstance(reducer, Reducer) else _reducer(reducer, out_features, device, dtype)

    @property
    def _linear_in_consequents(self) -> bool:
        return not isinstance(self.reducer, KarnikMendel)

    def _fused(self, x: Tensor) -> Tensor | None:
        kinds = IT2TSK, IntervalAntecedent, DropRule, IntervalLinearConsequent, BMM, UncertainWidthSets
        if not (parts := self._fusable_parts(x, *kinds)):
            return None
        antecedent, drop_rule, consequent, reducer, sets = parts
        log_widths = antecedent._joint_log_widths(torch.cat([sets.lower_widths, sets.widths]).log())
        conclusions = consequent.weight, consequent.bias, consequent.weight_spread, consequent.bias_spread
        centers, keep_prob = torch.cat([sets.centers] * 2), drop_rule._keep_prob_in_effect
        if (y := gaussian_system(x, centers, log_widths, *conclusions, keep_prob=keep_prob)) is None:
            return None
        lower, upper = y.chunk(2, -1)
        return torch.lerp(upper, lower, reducer.lower_weight)

    def _firing(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return self.antecedent(x, dtype=wide_dtype(x))

    def _linear_form(self, x: Tensor) -> tuple[Tensor, Tensor]:
        (log_lower, log_upper), (left, right) = self._firing(x), self.consequent(x)
        on_left, on_right = self.reducer.weights(log_lower, log_upper, left, right)
        return on_left + on_right, ((on_right - on_left) * (right - left)).sum(-2) / 2

    def rule_contributions(self, x: Tensor) -> Tensor:
        log_lower, log_upper = self._firing(x)
        if self.drop_rule._active:
            dropped = self.drop_rule(log_upper.new_zeros(*x.shape[:-1], self.n_rules))
            # Firing may have a last dimension for the outputs.
            dropped = dropped if dropped.ndim == log_upper.ndim else dropped[..., None]
            log_lower, log_upper = log_lower + dropped, log_upper + dropped
        left, right = self.consequent(x)
        on_left, on_right = self.reducer.weights(log_lower, log_upper, left, right)
        return on_left * left + on_right * right


def _reducer(name: str, out_features: int, device: Device, dtype: torch.dtype | None) -> Reducer:
    match check_choice("reducer", name, ("bmm", "nie_tan", "q_factor", "km")):
        case "bmm":
            return BMM(device=device, dtype=dtype)
        case "nie_tan":
            return NieTan(device=device, dtype=dtype)
        case "q_factor":
            return QFactor(out_features, device=device, dtype=dtype)
    return KarnikMendel()
