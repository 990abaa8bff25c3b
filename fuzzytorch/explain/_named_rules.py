"""A rule base in the user's units."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from fuzzytorch.explain._variables import Variable
from fuzzytorch.nets import Conclusion, Rule, RuleBase


def _concluded(conclusion: Conclusion, outputs: list[Variable]) -> Variable:
    if conclusion.output is None:
        return Variable(conclusion.label, 0.0, 1.0, ())
    output = outputs[conclusion.output]
    return replace(
        output, name=f"{output.name} {conclusion.label}".strip(), mean=0.0 if conclusion.is_addition else output.mean
    )


@dataclass(frozen=True)
class NamedRules:
    """One rule base whose sets and coefficients are in the units of ``inputs`` and ``outputs``.

    An interval consequent's spread slopes apply to each input's distance from its training mean.

    Attributes:
        has_shares: Whether the ``shares`` were measured on data. Otherwise they are all alike.
        of_steps: Whether the outputs are the steps of a forecast.
    """

    base: RuleBase
    rules: list[Rule]
    shares: list[float]
    inputs: list[Variable]
    outputs: list[Variable]
    has_shares: bool = True
    of_steps: bool = True

    @classmethod
    def of(cls, base: RuleBase, shares: list[float], inputs: list[Variable], outputs: list[Variable]) -> "NamedRules":
        if base.conclusions:
            outputs = [_concluded(one, outputs) for one in base.conclusions]
        if base.place:
            outputs = [outputs[base.place.output]]
            inputs = [
                inputs[one] if isinstance(one, int) else replace(outputs[0], name=one) for one in base.place.sources
            ]
        (in_mean, in_scale), (out_mean, out_scale) = (
            torch.tensor([[one.mean, one.scale] for one in side], dtype=torch.float64).reshape(-1, 2).T
            for side in (inputs, outputs)
        )
        ratios = out_scale[:, None] / in_scale
        step = outputs[0].scale if outputs else 1.0

        def affine(slopes: Tensor, intercepts: Tensor) -> tuple[Tensor, Tensor]:
            return slopes * ratios, out_mean + out_scale * intercepts - (slopes * ratios) @ in_mean

        def in_units(rule: Rule) -> Rule:
            sets = rule.output_sets
            change = rule.expected_change
            return Rule(
                {j: one.in_units(inputs[j].mean, inputs[j].scale) for j, one in rule.conditions.items()},
                *affine(rule.slopes, rule.intercepts),
                spreads=rule.spreads and (rule.spreads[0] * ratios, rule.spreads[1] * out_scale),
                weight=rule.weight,
                output_sets=sets and [one.in_units(v.mean, v.scale) for one, v in zip(sets, outputs, strict=True)],
                expected_change=change and (step * change[0], step * change[1]),
                lower=rule.lower and affine(*rule.lower),
            )

        return cls(base, [in_units(rule) for rule in base.rules], shares, inputs, outputs)

    def title(self, index: int) -> str:
        return f"{self.base.name}, rule {index + 1}" if self.base.name else f"Rule {index + 1}"

    def telling_inputs(self, most: int) -> list[int]:
        """The inputs whose sets differ most between the rules that carry the data, in their own order."""
        weights = torch.tensor(self.shares, dtype=torch.float64)[:, None]

        def disagreement(j: int) -> float:
            axis = self.inputs[j].axis(41)
            sets = (rule.conditions.get(j) for rule in self.rules)
            curves = torch.stack([one.membership(axis)[1] if one else torch.ones_like(axis) for one in sets])
            return (weights * (curves - (weights * curves).sum(0)).square()).sum().item()

        tested = list(dict.fromkeys(j for rule in self.rules for j in rule.conditions))
        return tested if len(tested) <= most else sorted(sorted(tested, key=disagreement, reverse=True)[:most])
