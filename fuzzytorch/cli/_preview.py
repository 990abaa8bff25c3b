"""What ``train`` shows of a finished run, so that a first look needs no other command."""

import pandas as pd

from fuzzytorch._forecasting.predictors import Fitted
from fuzzytorch._text import counted
from fuzzytorch.explain import decimals_for, fixed

_MOST_STEPS = 7
_MOST_RULES = 2


def _rules(fitted: Fitted) -> list[str]:
    """Only rules in everyday words are shown. The other models' formulas need the legend of rules.md."""
    if fitted.has_effects:
        return [str(fitted.rules)]
    rules = fitted.plain_rules or []
    shown = sorted(rules, key=lambda rule: -rule.share)[:_MOST_RULES]
    title = [f"The {len(shown)} most used of its {counted(len(rules), 'rule')}:"] if len(shown) < len(rules) else []
    return [*title, *map(str, shown)]


def _forecast(fitted: Fitted) -> list[str]:
    """The first steps of the first series that can be forecast."""
    ready = fitted.ready(needed=False)
    if not len(ready):
        return []
    table = fitted.continuation(ready.first())
    whose = f' of "{table["id"].iloc[0]}"' if "id" in table else ""
    part = f", in the first {_MOST_STEPS} of its {len(table):,} steps" if len(table) > _MOST_STEPS else ""
    shown = table.head(_MOST_STEPS)
    numbers = shown.filter(["forecast", "lower", "upper"])
    values = numbers.to_numpy()
    decimals = min(decimals_for(values.max() - values.min() or abs(values).max()), decimals_for(abs(values).max(), 9))
    text = pd.concat([shown["time"], numbers.map(lambda value: fixed(value, decimals))], axis=1).to_string(index=False)
    return [f"The forecast{whose}{part}:\n{text}"]


def preview(fitted: Fitted) -> str:
    """The rules that carry most of the data, and the start of the forecast."""
    return "\n\n".join([*_rules(fitted), *_forecast(fitted)])
