"""One rule as a sentence."""

import math
import re
from dataclasses import replace

from fuzzytorch._inputs.series import IS_WORD, POSITIONS
from fuzzytorch._text import figure
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._variables import Variable
from fuzzytorch.nets import FuzzySet, Rule

# A sentence names this many conditions and terms; the tables hold them all.
MOST_NAMED = 4


def _condition(variable: Variable, fuzzy_set: FuzzySet) -> str:
    low = variable.quantiles[0]
    high = variable.quantiles[-1]
    if fuzzy_set.membership(variable.axis(2))[1].min() > 0.9:
        return f"{variable.name} is anything"
    center = fuzzy_set.center
    if variable.name in POSITIONS:
        return f"{variable.name} is about {min(max(center, low), high):.3g}"
    flag = re.fullmatch(rf"\(([^(].*\]){IS_WORD}(.+)\)", variable.name)
    if flag and (low, high) == (0, 1):
        return f"{flag[1]} is {'not ' if center < 0.5 else ''}{flag[2]}"
    where = f"about {variable.figure(center)}"
    if max(low - center, center - high) > 1e-6 * (high - low):
        where = f"toward {variable.figure(min(max(center, low), high))}"
    return f"{variable.name} is {variable.word(center)} ({where})"


def formula(named: NamedRules, rule: Rule, output: int) -> str:
    slopes = rule.slopes[output].tolist()
    used = [j for j, slope in enumerate(slopes) if slope]
    largest = sorted(used, key=lambda j: -abs(slopes[j]) * named.inputs[j].spread)[:MOST_NAMED]
    # The terms left out are taken at their usual values, and so are part of the constant.
    constant = rule.intercepts[output].item() + sum(slopes[j] * named.inputs[j].usual for j in used if j not in largest)
    terms = ""
    digits = 4
    constant = constant if abs(constant) > 1e-9 * named.outputs[output].spread else 0.0
    for j in sorted(largest):
        # Where the terms are far larger than their sum, they need more digits to still add up to it.
        excess = abs(slopes[j] * named.inputs[j].usual) / (named.outputs[output].spread or 1.0)
        digits = max(digits, min(12, 3 + int(math.log10(max(excess, 1)))))
    for j in sorted(largest):
        terms += f" {'-' if slopes[j] < 0 else '+'} {figure(abs(slopes[j]), digits)} * {named.inputs[j].name}"
    text = figure(constant, digits) + terms
    if len(used) > len(largest):
        text += f" + {len(used) - len(largest)} smaller effects"
    return text


def _conclusion(named: NamedRules, rule: Rule, output: int) -> str:
    variable = named.outputs[output]
    if rule.output_sets:
        center = rule.output_sets[output].center
        return f"{variable.name} is {variable.word(center)} (about {variable.figure(center)})"
    text = f"{variable.name} = {formula(named, rule, output)}"
    if rule.lower:
        lower = replace(rule, slopes=rule.lower[0], intercepts=rule.lower[1])
        text += f"\n       or, under the lower firing, {formula(named, lower, output)}"
    return text


def conditions(named: NamedRules, rule: Rule, telling: list[int]) -> list[str]:
    if len(named.rules) == 1 or not rule.conditions:
        return ["always"]
    telling = telling if len(rule.conditions) > MOST_NAMED else list(rule.conditions)
    found = [_condition(named.inputs[j], rule.conditions[j]) for j in telling]
    others = len(rule.conditions) - len(telling)
    return [*found, f"{others} further conditions hold"] if others else found


def rule_reasons(named: NamedRules) -> list[str]:
    """Each rule's conditions on one line."""
    telling = named.telling_inputs(MOST_NAMED)
    return [" AND ".join(conditions(named, rule, telling)) for rule in named.rules]


def sentence(named: NamedRules, index: int, telling: list[int]) -> str:
    """Rule ``index`` on the ``telling`` inputs, concluding for the first and the last step ahead."""
    rule = named.rules[index]
    steps = (
        [one.output for one in named.base.conclusions] if named.base.conclusions else list(range(len(named.outputs)))
    )
    told = (steps[0], steps[-1]) if named.of_steps else steps
    conclusions = [_conclusion(named, rule, k) for k, step in enumerate(steps) if step in told]
    share = (
        f" ({named.shares[index]:.0%} of the {'training ' if named.of_steps else ''}data)" if named.has_shares else ""
    )
    if rule.expected_change:
        conclusions.insert(
            0, "expect a change of {} to {} from one row to the next".format(*map(figure, rule.expected_change))
        )
    return "\n".join(
        [
            named.title(index) + share,
            "  IF   " + "\n  AND  ".join(conditions(named, rule, telling)),
            "  THEN " + ("\n       ".join(conclusions) or "the net's own code concludes"),
        ]
    )
