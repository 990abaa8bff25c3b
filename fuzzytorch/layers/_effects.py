"""Rules that add to a baseline, each on its own."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch.functional import trapezoid
from fuzzytorch.layers._shapes import check_last_dimension

Kind = Literal["amount", "share", "value"]
Side = Literal["above", "below", "both"]
# Where the effects leave less than this share of the baseline, a value says too little about it.
_LEAST_FACTOR = 0.15


def set_degree(x: Tensor, corners: Tensor, period: float) -> Tensor:
    """The membership of ``x`` in trapezoids with ``corners [4, ...]``, on a circle if there is a ``period``."""
    if period:
        x = x - period * ((x - corners[0]) / period).floor()
    return trapezoid(x, corners[0], corners[1], corners[2], corners[3])


class When(NamedTuple):
    """A condition: one of the ``inputs`` lies in a trapezoid. It does not hold where an input is NaN.

    Attributes:
        inputs: The places of the inputs that are tested. The highest of their memberships counts.
        corners: The left foot, the two ends of the top, and the right foot. They may coincide, or be infinite.
        period: For an input that goes round, such as the hour, the length of one round. The corners may then pass it.
        negated: Whether the condition is that no input lies in the set.
    """

    inputs: tuple[int, ...]
    corners: tuple[float, float, float, float]
    period: float = 0.0
    negated: bool = False

    def degree(self, x: Tensor) -> Tensor:
        """Return how far it holds, ``[...]``, for ``x [..., in_features]``."""
        values = torch.stack([x[..., place] for place in self.inputs])
        missing = values.isnan()
        degree = set_degree(values.masked_fill(missing, 0.0), x.new_tensor(self.corners), self.period).amax(0)
        degree = 1 - degree if self.negated else degree
        return degree * (1 - missing.to(x.dtype).amax(0))


class PerUnit(NamedTuple):
    """What an amount is multiplied by: the distance of an input from an ``origin``.

    Attributes:
        input: The input's place.
        side: ``above`` and ``below`` count the distance on that side only. With ``both``, it is negative below.
    """

    input: int
    origin: float = 0.0
    side: Side = "both"

    def units(self, x: Tensor) -> Tensor:
        """Return that distance, ``[...]``, for ``x [..., in_features]``. It is 0 where the input is NaN."""
        distance = x[..., self.input] - x.new_tensor(self.origin)
        distance = distance.masked_fill(distance.isnan(), 0.0)
        if self.side == "both":
            return distance
        return (distance if self.side == "above" else -distance).clamp_min(0)


class Effect(NamedTuple):
    """One rule of an :class:`Effects` layer.

    Attributes:
        when: Its conditions. It holds as far as the product of their degrees, and always if there are none.
        amount: What it concludes. A share of 0.2 is 20% of the baseline.
        kind: An ``amount`` and a ``share`` are added. A ``value`` replaces the result.
        per: If given, the amount or share is for each unit of an input.
        hides: Whether the rows in which it holds by more than half say nothing about the baseline.
    """

    when: tuple[When, ...]
    amount: float = 0.0
    kind: Kind = "amount"
    per: PerUnit | None = None
    hides: bool = False

    def degree(self, x: Tensor) -> Tensor:
        """Return how far it holds, ``[...]``, for ``x [..., in_features]``."""
        degree = torch.ones_like(x[..., 0])
        for condition in self.when:
            degree = degree * condition.degree(x)
        return degree

    def term(self, x: Tensor) -> Tensor:
        """Return what its amount is multiplied by, ``[...]``: its degree, times any units."""
        return self.degree(x) if self.per is None else self.degree(x) * self.per.units(x)


def _checked(given: Sequence[Any], in_features: int) -> Effect:
    """An effect from one, or from the same as nested lists."""
    when, amount, kind, per, hides = Effect(*given)
    conditions = tuple(When(*one) for one in when)
    conditions = tuple(When(tuple(one.inputs), tuple(one.corners), *one[2:]) for one in conditions)  # type: ignore[arg-type]
    per = per and PerUnit(*per)
    check_choice("kind of effect", kind, ("amount", "share", "value"))
    places = [place for one in conditions for place in one.inputs]
    if per:
        check_choice("side", per.side, ("above", "below", "both"))
        places.append(per.input)
    if any(not 0 <= place < in_features for place in places):
        raise InputError(f"An effect reads the inputs {places}, and there are {in_features}.")
    for one in conditions:
        if not one.inputs or len(one.corners) != 4 or list(one.corners) != sorted(one.corners):
            raise InputError(f"A condition needs an input and four corners in ascending order, got {one}.")
    if not math.isfinite(amount) or (per and kind == "value"):
        raise InputError(f"An effect needs a finite amount, and a value cannot be per unit; got {amount} and {per}.")
    return Effect(conditions, float(amount), kind, per, bool(hides))


def plain_effect(effect: Effect) -> list[Any]:
    """The effect as nested lists, which a checkpoint may hold."""
    when = [[list(one.inputs), list(one.corners), one.period, one.negated] for one in effect.when]
    return [when, effect.amount, effect.kind, effect.per and list(effect.per), effect.hides]


class Effects(nn.Module):
    """Fuzzy rules that add to a baseline: ``baseline * max(1 + sum of shares, 0) + sum of amounts``.

    Unlike a TSK system's rules, they do not compete for weight. Each adds its conclusion in proportion to how far its
    conditions hold, so each is true alone. A rule of the kind ``value`` then moves the result to that value, as far as
    it holds. The sets stay as they are given, and ``amounts`` are the parameters.

    Args:
        in_features: The number of inputs.
        effects: The rules.

    Shape:
        Input ``[..., in_features]``, and a baseline ``[...]``, by default 0; returns ``[...]``.

    Example:
        >>> heat = Effect((), 10.0, per=PerUnit(0, origin=15.0, side="above"))
        >>> holiday = Effect((When((1,), (1, 1, 1, 1)),), -0.25, "share")
        >>> Effects(2, [heat, holiday])(torch.tensor([[18.0, 0.0], [12.0, 1.0]]), torch.tensor(100.0)).tolist()
        [130.0, 75.0]
    """

    def __init__(
        self,
        in_features: int,
        effects: Sequence[Effect] = (),
        *,
        device: torch.device | str | None = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.in_features = check_count("in_features", in_features)
        self._effects = [_checked(effect, in_features) for effect in effects]
        self.amounts = nn.Parameter(torch.empty(len(self._effects), device=device, dtype=dtype))
        self.reset_parameters()

    @torch.no_grad()
    def reset_parameters(self) -> None:
        """Give the rules the amounts that they were built with."""
        self.amounts.copy_(self.amounts.new_tensor([effect.amount for effect in self._effects]))

    @property
    def n_rules(self) -> int:
        """The number of rules."""
        return len(self._effects)

    @property
    def given(self) -> list[Effect]:
        """The rules, with the amounts that the layer was built with."""
        return list(self._effects)

    @property
    def effects(self) -> list[Effect]:
        """The rules, with their present amounts."""
        return [one._replace(amount=amount) for one, amount in zip(self._effects, self.amounts.tolist(), strict=True)]

    def extra_repr(self) -> str:
        return f"in_features={self.in_features}, n_rules={self.n_rules}"

    def _stacked(self, x: Tensor, by_rule: list[Tensor]) -> Tensor:
        return torch.stack(by_rule, -1) if by_rule else x[..., :0]

    def degrees(self, x: Tensor) -> Tensor:
        """Return how far each rule holds, ``[..., n_rules]``."""
        check_last_dimension(x, self.in_features)
        return self._stacked(x, [effect.degree(x) for effect in self._effects])

    def _of_kind(self, kind: Kind, x: Tensor) -> list[tuple[Tensor, Tensor]]:
        """The term and the amount of each rule of this kind."""
        return [(one.term(x), self.amounts[rule]) for rule, one in enumerate(self._effects) if one.kind == kind]

    def factor_and_shift(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Return the two tensors ``[...]`` for which the output is ``factor * baseline + shift``."""
        check_last_dimension(x, self.in_features)
        nothing = torch.zeros_like(x[..., 0])
        factor = (1 + sum((term * share for term, share in self._of_kind("share", x)), nothing)).clamp_min(0)
        shift = sum((term * amount for term, amount in self._of_kind("amount", x)), nothing)
        for degree, value in self._of_kind("value", x):
            factor = (1 - degree) * factor
            shift = (1 - degree) * shift + degree * value
        return factor, shift

    def forward(self, x: Tensor, baseline: Tensor | None = None) -> Tensor:
        """Return the ``baseline`` with the effects of the inputs ``x``."""
        factor, shift = self.factor_and_shift(x)
        return shift if baseline is None else factor * baseline + shift

    def removed(self, x: Tensor, y: Tensor) -> Tensor:
        """Return the baseline that gives the outcomes ``y``.

        It is NaN where the effects leave under 15% of it, and where a rule ``hides`` it.
        """
        factor, shift = self.factor_and_shift(x)
        for effect in self._effects:
            if effect.hides:
                factor = factor * (effect.degree(x) <= 0.5)
        return ((y - shift) / factor.clamp_min(_LEAST_FACTOR)).masked_fill(factor < _LEAST_FACTOR, math.nan)

    def contributions(self, x: Tensor, baseline: Tensor) -> Tensor:
        """Return what each rule adds, ``[..., n_rules]``. With the baseline, they sum to the output.

        Shares that would together take away more than the whole baseline are scaled down alike. A value takes away
        whatever the rules before it have left.
        """
        check_last_dimension(x, self.in_features)
        added = [one.term(x) * self.amounts[rule] for rule, one in enumerate(self._effects)]
        kinds = [effect.kind for effect in self._effects]
        shares = sum((one for one, kind in zip(added, kinds, strict=True) if kind == "share"), 0 * baseline)
        weights = {"amount": 1 + 0 * baseline, "share": baseline / (-shares).clamp_min(1), "value": 0 * baseline}
        added = [one * weights[kind] for one, kind in zip(added, kinds, strict=True)]
        for rule, effect in enumerate(self._effects):
            if effect.kind == "value":
                added[rule] = effect.degree(x) * (self.amounts[rule] - sum(added, baseline))
        return self._stacked(x, added)
