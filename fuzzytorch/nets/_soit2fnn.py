"""SOIT2FNN-MO."""

from functools import reduce
from typing import Any

import torch
from torch import Tensor
from torch.optim import Optimizer

from fuzzytorch._errors import check_flag
from fuzzytorch.functional import add_equations, fill_forward, normal_equations, solve_rules
from fuzzytorch.layers import IT2TSK, CoAntecedent, LinkLayer, LogTransformation, QFactor, SignedIntervalConsequent
from fuzzytorch.nets._tsk import SingleSystemNet

# Regressors that are held at a time.
_CHUNK_VALUES = 2**22


class _System(IT2TSK):
    """An ``IT2TSK`` with the co-antecedent and log-transformation before its reducer, and the link after it.

    The link starts from the input ``latest_input``, or if that is None from ``latest_value``. ``input_offsets``
    are each input's mean over its scale, which the published start needs to know a center's size.
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        n_rules: int,
        *,
        co_antecedent: bool = True,
        log_transformation: bool = True,
        link: bool = True,
        convex: bool = False,
        signed_spreads: bool = False,
        published_start: bool = False,
        input_offsets: list[float] | None = None,
        latest_input: int | None = 0,
        latest_value: float = 0.0,
        tested_inputs: list[int] | None = None,
        keep_prob: float = 1.0,
    ) -> None:
        reducer = QFactor(out_features, convex=check_flag("convex", convex))
        super().__init__(
            in_features,
            out_features,
            n_rules,
            reducer,
            sets="uncertain_mean",
            tested_inputs=tested_inputs,
            keep_prob=keep_prob,
        )
        self.published_start = check_flag("published_start", published_start)
        self.antecedent._starts_wide = not published_start
        self._offsets = [input_offsets[j] if input_offsets else 0.0 for j in self.antecedent.tested_inputs]
        self.signed_spreads = check_flag("signed_spreads", signed_spreads)
        if signed_spreads:
            self.consequent = SignedIntervalConsequent(in_features, out_features, n_rules)
            # While these two are equal the spreads cancel, and cannot be fitted.
            reducer.q_left = 0.25
            reducer.q_right = 0.75
        self.transformation = LogTransformation() if check_flag("log_transformation", log_transformation) else None
        # Without the transformation a co-antecedent is a factor common to all rules, and cancels.
        used = check_flag("co_antecedent", co_antecedent) and log_transformation
        self.co_antecedent = CoAntecedent(self.antecedent.sets.in_features, out_features) if used else None
        self.link = LinkLayer() if check_flag("link", link) else None
        self.latest_input = latest_input
        self.latest_value = latest_value

    def init_from_data(self, x: Tensor) -> "_System":
        if self.co_antecedent is not None:
            self.co_antecedent.init_from_data(self.antecedent._tested(x))
        return super().init_from_data(x)._start_intervals(0)

    def _place_rules(self, tested: Tensor) -> None:
        if self.co_antecedent is not None:
            self.co_antecedent.init_from_data(tested)
        super()._place_rules(tested)
        self._start_intervals(0)

    def add_rules(self, centers: Tensor, widths: Tensor | float, *optimizers: Optimizer) -> "_System":
        n_old = self.n_rules
        return super().add_rules(centers, widths, *optimizers)._start_intervals(n_old)

    @torch.no_grad()
    def _start_intervals(self, first_rule: int) -> "_System":
        """In the published start, a mean's interval reaches a tenth of its center to either side."""
        if self.published_start:
            sets: Any = self.antecedent.sets
            tenths = (sets.centers + sets.centers.new_tensor(self._offsets)).abs() / 10
            sets.spreads = torch.cat([sets.spreads[:first_rule], tenths[first_rule:]])
        return self

    def _firing(self, x: Tensor) -> tuple[Tensor, Tensor]:
        lower, upper = super()._firing(x)
        if self.transformation is None:
            return lower, upper
        shared = None if self.co_antecedent is None else self.co_antecedent(self.antecedent._tested(x))
        return self.transformation(lower, shared), self.transformation(upper, shared)

    def _latest(self, x: Tensor) -> Tensor:
        return torch.full_like(x[..., 0], self.latest_value) if self.latest_input is None else x[..., self.latest_input]

    @property
    def _linear_in_consequents(self) -> bool:
        return self.link is None

    @property
    def _solved_parameters(self) -> list[Tensor]:
        return list(self.consequent.parameters()) if self.signed_spreads else super()._solved_parameters

    @property
    def _lone_rules_differ(self) -> bool:
        return self.signed_spreads

    def _regressors(self, x: Tensor) -> Tensor:
        """What each rule's coefficients multiply, and then what its spreads do: ``[rows, regressors, steps]``."""
        on_left, on_right = self._weights(*self._intervals(x, drop=False))
        terms = torch.nn.functional.pad(x, (0, 1), value=1.0)[:, None, :, None]
        parts = (on_left + on_right)[:, :, None] * terms, (on_right - on_left)[:, :, None] * terms.abs()
        return torch.cat(parts, 1).flatten(1, 2)

    @torch.no_grad()
    def _normal_equations(self, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
        if self.link is not None:
            # What the rules would have to give if the step before were forecast exactly. Where that step is missing,
            # the last value known before it stands in, so that a gap costs no second target.
            weight = self.link.weight.detach().clamp_max(0.999)
            before = fill_forward(torch.cat([self._latest(x)[:, None], y[:, :-1]], 1))
            y = (y - weight * before) / (1 - weight)
        if not self.signed_spreads:
            return super()._normal_equations(x, y)
        step = max(1, _CHUNK_VALUES // (2 * self.n_rules * (self.in_features + 1) * self.out_features))
        chunks = zip(x.split(step), y.split(step), strict=True)
        return reduce(add_equations, (normal_equations(self._regressors(xs), xs[:, :0], ys) for xs, ys in chunks))

    @torch.no_grad()
    def _solve(self, equations: tuple[Tensor, Tensor], l2: float, shrinkage: float) -> None:
        if not self.signed_spreads:
            return super()._solve(equations, l2, shrinkage)
        (gram, moments) = equations
        consequent = self.consequent
        n_rules = self.n_rules
        same_rule, same_term = (torch.eye(size).to(gram) for size in (n_rules, self.in_features + 1))
        # Coefficients shrink toward their mean over the rules, and spreads toward zero.
        pull = torch.kron(torch.block_diag(same_rule - 1 / n_rules, same_rule), same_term)
        slopes, intercepts = solve_rules(gram + shrinkage * pull, moments, 2 * n_rules, l2)
        self._set_consequents(slopes[:n_rules], intercepts[:n_rules])
        consequent.weight_spread = slopes[n_rules:]
        consequent.bias_spread = intercepts[n_rules:]

    def forward(self, x: Tensor) -> Tensor:
        y = super().forward(x)
        return y if self.link is None else self.link(y, self._latest(x))


class SOIT2FNNNet(SingleSystemNet):
    """Yao et al.'s self-organising interval type-2 fuzzy neural network for several steps ahead (SOIT2FNN-MO).

    It is an :class:`~fuzzytorch.layers.IT2TSK` with uncertain means and a :class:`~fuzzytorch.layers.QFactor` reducer,
    and three further parts that can each be switched off.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        **options: The keywords below, and the ``tested_inputs`` and ``keep_prob`` of that layer.

    Keyword Args:
        n_rules: The number of rules, which is required.
        co_antecedent: Whether to use a :class:`~fuzzytorch.layers.CoAntecedent` (true). It needs the transformation.
        log_transformation: Whether to use a :class:`~fuzzytorch.layers.LogTransformation` (true).
        link: Whether to use a :class:`~fuzzytorch.layers.LinkLayer` (true).
        convex: Whether the reducer's weights sum to one, instead of about one half as published (false).
        signed_spreads: Whether the conclusions' spreads take either sign, and are solved by least squares (false).
        published_start: Whether the sets start as the authors' do, and not wider (false).
        input_offsets: For that start on standardised inputs, each input's mean over its scale.
        latest_input: The index of the input that holds the target's latest value, where the link starts (0).
        latest_value: Where the link starts if ``latest_input`` is None (0.0).
    """

    _layer = _System
    system: _System

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        link = self.system.link
        added = self.system.rule_contributions(x)
        if link is None:
            return [added], {}
        # The link is linear, so each rule and the latest value can pass through it alone.
        carried = link(torch.zeros_like(added[:, 0]), self.system._latest(x))
        return [link(added, torch.zeros_like(added[..., 0]))], {"link from the latest value": carried}

    @property
    def description(self) -> str:
        system = self.system
        parts = []
        if system.transformation is not None:
            shared = " plus a co-antecedent term that the rules share" if system.co_antecedent is not None else ""
            parts.append(f"Firing is transformed to -1 over its logarithm{shared}.")
        if isinstance(system.reducer, QFactor) and not system.reducer.convex:
            parts.append(
                "The rules' weights sum to about one half, so their formulas are about twice the forecast's size."
            )
        if system.link is not None:
            parts.append(f"Each step then takes {system.link.weight.item():.0%} of its value from the step before.")
        return " ".join(parts)
