"""Rules as plain data: the one form that words, plots and export read."""

from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch.layers import INTERVAL_SETS, IT2TSK, TYPE_1_SETS, Antecedent, IntervalAntecedent, RuleSystem, Sets

_SHAPES = TYPE_1_SETS | INTERVAL_SETS


@dataclass(frozen=True)
class FuzzySet:
    """A shape's name and the arguments of its membership function."""

    shape: str
    parameters: dict[str, float]

    @property
    def center(self) -> float:
        return self.parameters["centers"]

    def membership(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Lower and upper membership, which are the same for a type-1 set."""
        logs = _SHAPES[self.shape]._function(x, **{name: x.new_tensor(v) for name, v in self.parameters.items()})
        lower, upper = logs if isinstance(logs, tuple) else (logs, logs)
        return lower.exp(), upper.exp()

    def upper(self) -> "FuzzySet":
        """The type-1 set that bounds this one from above."""
        center = self.center
        width = self.parameters.get("widths", 0.0)
        match self.shape:
            case "uncertain_width":
                return FuzzySet("gaussian", {"centers": center, "widths": width})
            case "uncertain_triangular":
                return FuzzySet("triangular", {"centers": center, "left_widths": width, "right_widths": width})
            case "uncertain_mean":
                flanks = {"plateaus": self.parameters["spreads"], "left_widths": width, "right_widths": width}
                return FuzzySet("two_sided_gaussian", {"centers": center, **flanks})
        return self

    def in_units(self, mean: float, scale: float) -> "FuzzySet":
        """The same set over ``mean + scale * x``."""
        scaled = {name: value if name == "slopes" else scale * value for name, value in self.parameters.items()}
        return FuzzySet(self.shape, scaled | {"centers": mean + scale * self.center})


@dataclass(frozen=True)
class Rule:
    """IF each input in ``conditions`` is in its set THEN ``slopes @ x + intercepts``.

    Attributes:
        slopes, intercepts: ``[outputs, inputs]`` and ``[outputs]``.
        spreads: For an interval consequent, its half-width as slopes on ``|x|`` and intercepts.
        weight: A factor on the rule's firing.
        output_sets: For a Mamdani rule, a set per output; the intercepts are their centers.
        expected_change: For an NTSK rule, the interval of the target's change from which it was made.
        lower: Slopes and intercepts of a separate conclusion that goes with the lower firing.
    """

    conditions: dict[int, FuzzySet]
    slopes: Tensor
    intercepts: Tensor
    spreads: tuple[Tensor, Tensor] | None = None
    weight: float = 1.0
    output_sets: list[FuzzySet] | None = None
    expected_change: tuple[float, float] | None = None
    lower: tuple[Tensor, Tensor] | None = None


@dataclass(frozen=True)
class Place:
    """Where a module stands in a deep model.

    Attributes:
        sources: Its inputs: each an input of the net, or the name of an earlier module.
        output: The output of the net that it forecasts.
    """

    layer: int
    sources: list[int] | list[str]
    output: int


@dataclass(frozen=True)
class Conclusion:
    """What one row of the rules' coefficients is about, where they are not simply the net's outputs in order.

    Attributes:
        output: The net's output whose units it has; None for a plain number.
        is_addition: It is added to that output, and so does not carry its mean.
    """

    output: int | None
    label: str = ""
    is_addition: bool = False


@dataclass(frozen=True)
class RuleBase:
    """Rules that are evaluated together. ``reducer`` is None for type-1; ``name`` tells several apart."""

    rules: list[Rule]
    firing: str
    reducer: str | None = None
    name: str = ""
    place: Place | None = None
    conclusions: list[Conclusion] | None = None


def fuzzy_sets(sets: Sets) -> list[list[FuzzySet]]:
    """A bank of sets as data, by set and then input."""
    values = torch.stack(sets._values(), -1).tolist()
    return [[FuzzySet(sets._name, dict(zip(sets._arguments, one, strict=True))) for one in row] for row in values]


def conditions_of(antecedent: Antecedent | IntervalAntecedent) -> list[dict[int, FuzzySet]]:
    sets = fuzzy_sets(antecedent.sets)
    tested = antecedent.tested_inputs
    return [{tested[j]: sets[s][j] for j, s in enumerate(rule)} for rule in antecedent._set_indices().tolist()]


def constant_rules(antecedent: Antecedent | IntervalAntecedent, intercepts: Tensor) -> list[Rule]:
    slopes = torch.zeros(intercepts.shape[1], antecedent.in_features, dtype=intercepts.dtype)
    pairs = zip(conditions_of(antecedent), intercepts.detach().cpu().clone(), strict=True)
    return [Rule(conditions, slopes, constants) for conditions, constants in pairs]


@torch.no_grad()
def rule_base_of(system: RuleSystem) -> RuleBase:
    weight = system.consequent.weight
    slopes = torch.nn.functional.pad(weight, (0, system.in_features - weight.shape[-1])).cpu()
    intercepts = system.consequent.bias.detach().cpu().clone()
    spreads: list[tuple[Tensor, Tensor] | None] = [None] * system.n_rules
    reducer = None
    if isinstance(system, IT2TSK):
        spreads = list(zip(system.consequent.weight_spread.cpu(), system.consequent.bias_spread.cpu(), strict=True))
        reducer = type(system.reducer).__name__
    conditions = conditions_of(system.antecedent)
    rules = [Rule(conditions[r], slopes[r], intercepts[r], spreads[r]) for r in range(system.n_rules)]
    return RuleBase(rules, system.antecedent.firing, reducer)
