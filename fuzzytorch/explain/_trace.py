"""Which rules fired for one forecast."""

import pandas as pd

from fuzzytorch.explain import _markdown as markdown
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._words import MOST_NAMED, conditions

_LEAST_WEIGHT = 0.001


def trace_table(bases: list[NamedRules], weights: list[list[float]]) -> pd.DataFrame:
    """For each member or module, the rules that carry weight, strongest first."""
    records = []
    for named, own in zip(bases, weights, strict=True):
        telling = named.telling_inputs(MOST_NAMED)
        for index in sorted(range(len(own)), key=lambda r: -own[r]):
            if own[index] >= min(_LEAST_WEIGHT, max(own)):
                text = " AND ".join(conditions(named, named.rules[index], telling))
                records.append((named.base.name, index + 1, own[index], text))
    return pd.DataFrame(records, columns=["base", "rule", "weight", "conditions"])


def trace_markdown(trace: pd.DataFrame) -> str:
    strongest = trace.groupby("base", sort=False).head(3).to_numpy().tolist()
    rows = ([f"{base} rule {rule}".strip(), f"{weight:.0%}", text] for base, rule, weight, text in strongest)
    return f"## The strongest rules behind forecast.csv\n\n{markdown.table(['rule', 'weight', 'if'], rows)}\n"
