"""One rule as a sentence."""

from dataclasses import replace

from fuzzytorch.evaluation._verdict import figure
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._variables import Variable
from fuzzytorch.nets._rule_base import FuzzySet, Rule

# A sentence names this many conditions and terms; the tables hold them all.
MOST_NAMED = 4


def _condition(variable: Variable, fuzzy_set: FuzzySet) -> str:
    low, high = variable.quantiles[0], variable.quantiles[-1]
    if fuzzy_set.membership(variable.axis(2))[1].min() > 0.9:
        return f"{variable.name} is anything"
    center = fuzzy_set.center
    where = f"about {figure(center)}"
    if not low <= center <= high:
        where = f"toward {figure(min(max(center, low), high))}"
    return f"{variable.name} is {variable.word(center)} ({where})"


def formula(named: NamedRules, rule: Rule, output: int) -> str:
    slopes = rule.slopes[output].tolist()
    used = [j for j, slope in enumerate(slopes) if slope]
    largest = sorted(used, key=lambda j: -abs(slopes[j]) * named.inputs[j].scale)[:MOST_NAMED]
    text = figure(rule.intercepts[output].item())
    for j in sorted(largest):
        text += f" {'-' if slopes[j] < 0 else '+'} {figure(abs(slopes[j]))} * {named.inputs[j].name}"
    if len(used) > len(largest):
        text += f" + {len(used) - len(largest)} smaller terms"
    return text


def _conclusion(named: NamedRules, rule: Rule, output: int) -> str:
    variable = named.outputs[output]
    if rule.output_sets:
        center = rule.output_sets[output].center
        return f"{variable.name} is {variable.word(center)} (about {figure(center)})"
    text = f"{variable.name} = {formula(named, rule, output)}"
    if rule.lower:
        lower = replace(rule, slopes=rule.lower[0], intercepts=rule.lower[1])
        text += f"\n       or, under the lower firing, {formula(named, lower, output)}"
    return text


def conditions(named: NamedRules, rule: Rule, telling: list[int]) -> list[str]:
    found = [_condition(named.inputs[j], rule.conditions[j]) for j in telling]
    others = len(rule.conditions) - len(telling)
    return [*found, f"{others} further conditions hold"] if others else found


def sentence(named: NamedRules, index: int, telling: list[int]) -> str:
    """Rule ``index`` on the ``telling`` inputs, concluding for the first and the last step ahead."""
    rule = named.rules[index]
    steps = (
        [one.output for one in named.base.conclusions] if named.base.conclusions else list(range(len(named.outputs)))
    )
    conclusions = [_conclusion(named, rule, k) for k, step in enumerate(steps) if step in (steps[0], steps[-1])]
    if rule.expected_change:
        conclusions.insert(
            0, "expect a change of {} to {} from one row to the next".format(*map(figure, rule.expected_change))
        )
    return "\n".join(
        [
            f"{named.title(index)} ({named.shares[index]:.0%} of the training data)",
            "  IF   " + "\n  AND  ".join(conditions(named, rule, telling)),
            "  THEN " + "\n       ".join(conclusions),
        ]
    )
