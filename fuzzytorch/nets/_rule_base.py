"""Rules as plain data: the one form that words, plots and export read."""

import copy
from dataclasses import dataclass, field, replace

import torch
from torch import Tensor, nn

from fuzzytorch._learning.structure import FuzzyLayer, fuzzy_layers
from fuzzytorch.layers import (
    INTERVAL_SETS,
    TYPE_1_SETS,
    Conditions,
    IntervalAntecedent,
    IntervalLinearConsequent,
    MamdaniConsequent,
    Reducer,
    RuleGates,
    RuleSystem,
    RuleWeights,
    Sets,
)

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
class OwnSet(FuzzySet):
    """A set of a user's class, which is known only by calling that.

    Attributes:
        sets, place: A copy of the bank, and this set's row and column in it.
        mean, scale: The bank takes ``(x - mean) / scale``.
    """

    sets: Sets = field(repr=False, compare=False)
    place: tuple[int, int]
    mean: float = 0.0
    scale: float = 1.0

    @torch.no_grad()
    def membership(self, x: Tensor) -> tuple[Tensor, Tensor]:
        scaled = ((x - self.mean) / self.scale).to(self.sets.centers)
        logs = self.sets(scaled.reshape(-1, 1).expand(-1, self.sets.in_features))
        bounds = logs if isinstance(logs, tuple | list) else (logs, logs)
        lower, upper = (one[:, *self.place].exp().reshape(x.shape).to(x) for one in bounds)
        return lower, upper

    def in_units(self, mean: float, scale: float) -> FuzzySet:
        if (mean, scale) == (0, 1):
            return self
        # Only the user knows which of the other parameters have the input's units.
        parameters = {"centers": mean + scale * self.center}
        return replace(self, parameters=parameters, mean=mean + scale * self.mean, scale=scale * self.scale)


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
    """Rules that are evaluated together. ``reducer`` is None for type-1; ``name`` tells several apart.

    Rules that are ``inner`` lie within a user's net, and their conclusions need not add up to its forecast.
    """

    rules: list[Rule]
    firing: str
    reducer: str | None = None
    name: str = ""
    place: Place | None = None
    conclusions: list[Conclusion] | None = None
    inner: bool = False


def _own_sets(sets: Sets) -> list[list[FuzzySet]]:
    bank = copy.deepcopy(sets).cpu().eval()
    names = ["centers", *bank._declared()]
    values = torch.stack([getattr(bank, name) for name in names], -1).tolist()
    return [
        [OwnSet(type(sets).__name__, dict(zip(names, one, strict=True)), bank, (s, j)) for j, one in enumerate(row)]
        for s, row in enumerate(values)
    ]


def fuzzy_sets(sets: Sets) -> list[list[FuzzySet]]:
    """A bank of sets as data, by set and then input."""
    if not sets._name or type(sets).forward is not Sets.forward:
        return _own_sets(sets)
    values = torch.stack(sets._values(), -1).tolist()
    return [[FuzzySet(sets._name, dict(zip(sets._arguments, one, strict=True))) for one in row] for row in values]


def conditions_of(antecedent: Conditions) -> list[dict[int, FuzzySet]]:
    sets = fuzzy_sets(antecedent.sets)
    tested = antecedent.tested_inputs
    return [{tested[j]: sets[s][j] for j, s in enumerate(rule)} for rule in antecedent._set_indices().tolist()]


def constant_rules(antecedent: Conditions, intercepts: Tensor) -> list[Rule]:
    slopes = torch.zeros(intercepts.shape[1], antecedent.in_features, dtype=intercepts.dtype)
    pairs = zip(conditions_of(antecedent), intercepts.detach().cpu().clone(), strict=True)
    return [Rule(conditions, slopes, constants) for conditions, constants in pairs]


def _factors(parts: nn.Module, n_rules: int) -> list[float]:
    """What the rule weights and gates among these parts multiply each rule's firing by."""
    factors = torch.ones(n_rules, dtype=torch.float64)
    for part in parts.modules():
        if isinstance(part, RuleWeights | RuleGates):
            factors *= (part.weights if isinstance(part, RuleWeights) else part.gates).cpu()
    return factors.tolist()


def _reducer_name(layer: FuzzyLayer) -> str | None:
    if not isinstance(layer.antecedent, IntervalAntecedent):
        return None
    reducer = getattr(layer._system, "reducer", None)
    found = [one for one in layer._others if isinstance(one, Reducer)] if reducer is None else [reducer]
    return type(found[0]).__name__ if found else "the net's own code"


@torch.no_grad()
def rule_base_in(layer: FuzzyLayer) -> RuleBase:
    """The layer's rules. Without a consequent that we know, they conclude nothing."""
    antecedent = layer.antecedent
    consequent = layer.consequent
    if consequent is None:
        rules = constant_rules(antecedent, torch.zeros(layer.n_rules, 0))
    elif isinstance(consequent, MamdaniConsequent):
        pairs = zip(constant_rules(antecedent, consequent.sets.centers), fuzzy_sets(consequent.sets), strict=True)
        rules = [replace(rule, output_sets=sets) for rule, sets in pairs]
    else:
        slopes = nn.functional.pad(consequent.weight, (0, consequent.in_features - consequent.weight.shape[-1])).cpu()
        rules = list(map(Rule, conditions_of(antecedent), slopes, consequent.bias.cpu().clone()))
    if isinstance(consequent, IntervalLinearConsequent):
        spreads = zip(consequent.weight_spread.cpu(), consequent.bias_spread.cpu(), strict=True)
        rules = [replace(rule, spreads=own) for rule, own in zip(rules, spreads, strict=True)]
    factors = _factors(layer._parts(), layer.n_rules)
    rules = [replace(rule, weight=factor) for rule, factor in zip(rules, factors, strict=True)]
    return RuleBase(rules, antecedent._firing_name, _reducer_name(layer))


def rule_base_of(system: RuleSystem) -> RuleBase:
    return rule_base_in(fuzzy_layers(system)[0])
