"""Rules as a table with a row per rule, in the manner of the NFISiS thesis."""

import pandas as pd

from fuzzytorch._errors import check_choice
from fuzzytorch._text import figure
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._variables import Variable
from fuzzytorch.explain._words import formula
from fuzzytorch.nets import FuzzySet


def _cell(variable: Variable, one: FuzzySet, style: str) -> str:
    widths = [value for name, value in one.parameters.items() if name in ("widths", "left_widths", "right_widths")]
    numbers = f"{figure(one.center)} ± {figure(sum(widths) / len(widths))}"
    word = variable.word(one.center)
    return {"numbers": numbers, "words": word, "both": f"{word} ({numbers})"}[style]


def rule_table(bases: list[NamedRules], style: str) -> pd.DataFrame:
    check_choice("style", style, ("both", "numbers", "words"))
    first = bases[0]
    tested = sorted({j for named in bases for j in named.rules[0].conditions})
    rows = []
    index = []
    for member, named in enumerate(bases, 1):
        for number, rule in enumerate(named.rules, 1):
            row = [_cell(named.inputs[j], rule.conditions[j], style) if j in rule.conditions else "" for j in tested]
            if rule.expected_change:
                row.append("[{}, {}]".format(*map(figure, rule.expected_change)))
            for k, output in enumerate(named.outputs):
                row.append(_cell(output, rule.output_sets[k], style) if rule.output_sets else formula(named, rule, k))
            rows.append(row)
            index.append((member, number))
    change = ["expected change"] if first.rules[0].expected_change else []
    columns = [*(first.inputs[j].name for j in tested), *change, *(output.name for output in first.outputs)]
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(index, names=["member", "rule"]), columns)
    return table if len(bases) > 1 else table.droplevel("member")
