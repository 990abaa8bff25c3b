"""Whole Takagi-Sugeno-Kang systems, ready to stand where an ``nn.Linear`` would."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, look_up
from fuzzytorch.functional import blended_weights, cast_logs, gaussian_system, karnik_mendel_weights, wide_dtype
from fuzzytorch.layers._antecedents import Antecedent, IntervalAntecedent
from fuzzytorch.layers._conditions import MAX_GRID_RULES
from fuzzytorch.layers._consequents import ConstantConsequent, IntervalLinearConsequent, LinearConsequent
from fuzzytorch.layers._firing import DropRule
from fuzzytorch.layers._interval_sets import UncertainWidthSets
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._plain import runs_as_shipped
from fuzzytorch.layers._reducers import BMM, KarnikMendel, NieTan, QFactor, Reducer, weights_on_ends
from fuzzytorch.layers._sets import GaussianSets, MakeSets
from fuzzytorch.layers._system import RuleSystem


class TSK(RuleSystem):
    r"""A type-1 Takagi-Sugeno-Kang (TSK) fuzzy system, which can stand where an ``nn.Linear`` would.

    Each rule says "IF the input is near this place THEN the output is this linear function of it". The output is the
    mean of the rules' conclusions, weighted by how strongly each rule fires:

    .. math::
        y = \frac{\sum_r f_r(x) \, (W_r x + b_r)}{\sum_r f_r(x)}, \qquad f_r(x) = \prod_j \mu_{rj}(x_j)

    Here :math:`\mu_{rj}` is the membership function of rule :math:`r` on input :math:`j`, by default a Gaussian.

    The rules start spread over standardised input. :meth:`init_from_data` moves them onto your data, and
    :meth:`fit_consequents` solves their conclusions by least squares; both work in any units. Training by gradient
    works best on standardised input.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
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
        consequent: ``"linear"`` for conclusions that are linear in all inputs (first-order TSK), or ``"constant"``
            (zero-order).
        keep_prob: In training mode, the probability that a rule is kept for a sample; see :class:`DropRule`.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
        max_rules: The largest grid that is accepted. It has no effect with ``n_rules``.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        antecedent: The rules' conditions, an :class:`Antecedent`. Its ``sets`` hold the centers and widths.
        consequent: The rules' conclusions, a :class:`LinearConsequent` or :class:`ConstantConsequent`. Add its
            ``penalty`` to the loss to regularise them; an optimiser's weight decay would also distort the sets.

    Shape:
        Input ``[..., in_features]``; returns ``[..., out_features]``.

    Example:
        >>> x = torch.randn(200, 4)
        >>> layer = TSK(4, 2, n_rules=8).init_from_data(x).fit_consequents(x, x[:, :2].sin(), l2=0.01)
        >>> layer(x).shape, layer.rule_weights(x).shape
        (torch.Size([200, 2]), torch.Size([200, 8]))
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        n_rules: int | None = None,
        *,
        n_sets: int | None = None,
        sets: str | MakeSets = "gaussian",
        firing: str | nn.Module = "product",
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
        parts = self._fusable_parts(x, TSK, Antecedent, DropRule, LinearConsequent, GaussianSets)
        if not parts:
            return None
        antecedent, drop_rule, consequent, sets = parts
        log_widths = antecedent._joint_log_widths(sets.raw_widths)
        keep_prob = drop_rule._keep_prob_in_effect
        return gaussian_system(x, sets.centers, log_widths, consequent.weight, consequent.bias, keep_prob=keep_prob)

    def _normalise(self, log_firing: Tensor) -> Tensor:
        return log_firing.softmax(-1).to(self.consequent.bias.dtype).unsqueeze(-1)

    def _linear_form(self, x: Tensor) -> tuple[Tensor, float]:
        return self._normalise(self.antecedent(x, dtype=wide_dtype(x))), 0.0

    def rule_contributions(self, x: Tensor) -> Tensor:
        log_firing = self.drop_rule(self.antecedent(x, dtype=wide_dtype(x)))
        return self._normalise(log_firing) * self.consequent(x)


class IT2TSK(RuleSystem):
    r"""An interval type-2 TSK fuzzy system, used in the same way as :class:`TSK`.

    Each fuzzy set has a lower and an upper membership function, so each rule fires over an interval
    :math:`[\underline{f}_r, \overline{f}_r]`. Each conclusion is an interval too:

    .. math::
        y_r^{\mathrm{left}}, \; y_r^{\mathrm{right}} = W_r x + b_r \mp (S_r \lvert x \rvert + s_r)

    A type reducer turns these intervals into one number for each output. The default, :class:`BMM`, gives

    .. math::
        y = \frac{1}{2} \frac{\sum_r \underline{f}_r \, y_r^{\mathrm{left}}}{\sum_r \underline{f}_r}
          + \frac{1}{2} \frac{\sum_r \overline{f}_r \, y_r^{\mathrm{right}}}{\sum_r \overline{f}_r}

    The intervals express uncertainty about the rules. They become prediction intervals only if :meth:`interval` is
    trained to be one.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
        n_rules: The number of rules, each with a fuzzy set of its own on every tested input. Give this or ``n_sets``.
        n_sets: The number of sets on each tested input, with a rule for every combination of them (a grid, as in
            ANFIS). That makes ``n_sets ** inputs`` rules, so it suits few inputs.
        reducer: ``"bmm"`` (:class:`BMM`), ``"nie_tan"`` (:class:`NieTan`), ``"q_factor"`` (:class:`QFactor`), ``"km"``
            (:class:`KarnikMendel`), or any :class:`Reducer` module.
        sets: The shape of the fuzzy sets: ``"uncertain_width"`` or ``"uncertain_mean"``, which are Gaussian, or
            ``"uncertain_triangular"``. Or a subclass of :class:`IntervalSets`.
        firing: How a rule joins its memberships into its firing strength. ``"product"`` is the usual way, and
            ``"minimum"`` takes the weakest condition. ``"mean"`` is the geometric mean (HTSK), which keeps one rule
            from taking all the firing when there are many inputs. With ``n_rules`` there are also ``"maximum"``,
            ``"minmax"`` (minimum times maximum) and ``"equal"`` (every rule fires fully).
            ``"dombi"``, ``"yager"``, ``"softmin"`` and any :class:`Firing` module serve both layouts.
        keep_prob: In training mode, the probability that a rule is kept for a sample; see :class:`DropRule`. A rule's
            two bounds are dropped together.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
        max_rules: The largest grid that is accepted. It has no effect with ``n_rules``.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        antecedent: The rules' conditions, an :class:`IntervalAntecedent`.
        consequent: The rules' conclusions, an :class:`IntervalLinearConsequent`.
        reducer: The type reducer.

    Shape:
        Input ``[..., in_features]``; returns ``[..., out_features]``.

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
        reducer: str | nn.Module = "bmm",
        *,
        n_sets: int | None = None,
        sets: str | MakeSets = "uncertain_width",
        firing: str | nn.Module = "product",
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
        self.reducer = reducer if isinstance(reducer, nn.Module) else _reducer(reducer, out_features, device, dtype)

    @property
    def _linear_in_consequents(self) -> bool:
        return type(self.reducer) in (BMM, NieTan, QFactor) and runs_as_shipped(self.reducer, Reducer)

    def _fused(self, x: Tensor) -> Tensor | None:
        kinds = IT2TSK, IntervalAntecedent, DropRule, IntervalLinearConsequent, BMM, UncertainWidthSets
        parts = self._fusable_parts(x, *kinds)
        if not parts:
            return None
        antecedent, drop_rule, consequent, reducer, sets = parts
        log_widths = antecedent._joint_log_widths(torch.cat([sets.lower_widths, sets.widths]).log())
        conclusions = consequent.weight, consequent.bias, consequent.weight_spread, consequent.bias_spread
        centers = torch.cat([sets.centers] * 2)
        keep_prob = drop_rule._keep_prob_in_effect
        y = gaussian_system(x, centers, log_widths, *conclusions, keep_prob=keep_prob)
        if y is None:
            return None
        lower, upper = y.chunk(2, -1)
        return torch.lerp(upper, lower, reducer.lower_weight)

    def _firing(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return self.antecedent(x, dtype=wide_dtype(x))

    def _intervals(self, x: Tensor, drop: bool = True) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The reducer's arguments: the bounds of the log firing, and the ends of the conclusions."""
        log_lower, log_upper = self._firing(x)
        if drop and runs_as_shipped(self.drop_rule, DropRule):
            log_lower, log_upper = self.drop_rule(log_lower, log_upper)
        elif drop:
            # A user's module, or hook, expects one tensor. The lower bound follows what it does to the upper.
            kept = self.drop_rule(log_upper)
            log_lower = log_lower + (kept - log_upper)
            log_upper = kept
        left, right = self.consequent(x)
        return log_lower, log_upper, left, right

    def _reduced(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> Tensor:
        """Call the reducer, on firing of the conclusions' type. Shipped reducers keep the wider type's digits."""
        dtype = torch.promote_types(left.dtype, torch.float32)
        y = self.reducer(cast_logs(log_lower, dtype), cast_logs(log_upper, dtype), left, right)
        wanted = (*left.shape[:-2], self.out_features)
        if y.shape != wanted:
            raise InputError(f"{type(self.reducer).__name__} must return the shape {wanted}, got {tuple(y.shape)}.")
        return y

    def _weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        if not runs_as_shipped(self.reducer, Reducer):
            log_lower = cast_logs(log_lower, left.dtype)
            log_upper = cast_logs(log_upper, left.dtype)
        return weights_on_ends(self.reducer, log_lower, log_upper, left, right)

    def _linear_form(self, x: Tensor) -> tuple[Tensor, Tensor]:
        intervals = self._intervals(x, drop=False)
        left, right = intervals[2:]
        on_left, on_right = self._weights(*intervals)
        weights = on_left + on_right
        if runs_as_shipped(self.reducer, Reducer):
            return weights, ((on_right - on_left) * (right - left)).sum(-2) / 2
        return weights, self._reduced(*intervals) - (weights * (left + right)).sum(-2) / 2

    def rule_weights(self, x: Tensor) -> Tensor:
        if type(self.reducer).forward is Reducer.forward:
            return super().rule_weights(x)
        return _shares_of_firing(*self._intervals(x, drop=False)[:3]).mean(-1)

    def rule_contributions(self, x: Tensor) -> Tensor:
        intervals = self._intervals(x)
        left, right = intervals[2:]
        on_left, on_right = self._weights(*intervals)
        added = on_left * left + on_right * right
        if runs_as_shipped(self.reducer, Reducer):
            return added
        # Whatever a user's reducer gives beyond a weighted sum is shared among the rules by their firing.
        rest = self._reduced(*intervals) - added.sum(-2)
        return added + _shares_of_firing(*intervals[:3]) * rest.unsqueeze(-2)

    def _by_parts(self, x: Tensor) -> Tensor:
        own_sum = type(self).rule_contributions is not IT2TSK.rule_contributions or "rule_contributions" in vars(self)
        if own_sum or runs_as_shipped(self.reducer, Reducer):
            return super()._by_parts(x)
        return self._reduced(*self._intervals(x))

    def interval(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Return the left and the right end of the type-reduced set, each ``[..., out_features]``.

        They are Karnik and Mendel's exact ends, whatever the reducer. The output of ``"km"`` is their middle, and that
        of the other named reducers lies between them. Train them on :func:`fuzzytorch.functional.interval_loss` to
        make them a prediction interval.
        """
        log_lower, log_upper, left, right = self._intervals(x)
        arguments = (_by_output(log_lower, left), _by_output(log_upper, left), left.mT, right.mT)
        on_left, on_right = karnik_mendel_weights(*arguments)
        dtype = torch.promote_types(left.dtype, self.consequent.bias.dtype)
        return (on_left.mT.to(dtype) * left).sum(-2), (on_right.mT.to(dtype) * right).sum(-2)


def _by_output(log_firing: Tensor, conclusions: Tensor) -> Tensor:
    """The firing as ``[..., 1 or out_features, n_rules]``."""
    return log_firing.unsqueeze(-2) if log_firing.ndim < conclusions.ndim else log_firing.mT


def _shares_of_firing(log_lower: Tensor, log_upper: Tensor, conclusions: Tensor) -> Tensor:
    """Each rule's share ``[..., n_rules, 1 or out_features]`` of the mean of the two bounds."""
    bounds = (_by_output(log_lower, conclusions), _by_output(log_upper, conclusions))
    return blended_weights(*bounds, log_upper.new_tensor(0.5)).mT.to(conclusions.dtype)


def _reducer(name: str, out_features: int, device: Device, dtype: torch.dtype | None) -> Reducer:
    if isinstance(name, type):
        raise InputError(f"reducer must be a name or a module. Write {name.__name__}() in place of the class.")
    match check_choice("reducer", name, ("bmm", "nie_tan", "q_factor", "km")):
        case "bmm":
            return BMM(device=device, dtype=dtype)
        case "nie_tan":
            return NieTan(device=device, dtype=dtype)
        case "q_factor":
            return QFactor(out_features, device=device, dtype=dtype)
    return KarnikMendel()
