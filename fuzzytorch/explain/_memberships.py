"""The curves of a rule base's fuzzy sets."""

from typing import NamedTuple

import numpy as np

from fuzzytorch.explain._named_rules import NamedRules

_MOST_INPUTS = 6
_MOST_RULES = 10
_N_POINTS = 81


class Curve(NamedTuple):
    """``colour`` counts from 0. The memberships differ for a type-2 set."""

    label: str
    colour: int
    lower: np.ndarray
    upper: np.ndarray


def membership_curves(named: NamedRules) -> list[tuple[str, np.ndarray, list[Curve]]]:
    """For the inputs that tell the rules apart: the name, the axis, and the sets of the rules that carry most data."""
    rules = sorted(range(len(named.rules)), key=lambda r: -named.shares[r])
    panels = []
    for j in named.telling_inputs(_MOST_INPUTS):
        testing = sorted([r for r in rules if j in named.rules[r].conditions][:_MOST_RULES])
        sets = [(f"rule {r + 1}", r, named.rules[r].conditions[j]) for r in testing]
        # In a grid, rules share their sets, and a colour per rule would hide all but the last.
        if len({repr(one) for *_, one in sets}) < len(sets):
            distinct = {repr(rule.conditions[j]): rule.conditions[j] for rule in named.rules if j in rule.conditions}
            sets = [(f"set {k + 1}", k, one) for k, one in enumerate(distinct.values())][:_MOST_RULES]
        x = named.inputs[j].axis(_N_POINTS)
        curves = [Curve(label, k, *(side.numpy() for side in one.membership(x))) for label, k, one in sets]
        panels.append((named.inputs[j].name, x.numpy(), curves))
    return panels
