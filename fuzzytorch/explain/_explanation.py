"""Why one forecast is what it is."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._inputs.samples import Window
from fuzzytorch._text import figure
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._variables import Variable
from fuzzytorch.explain._words import MOST_NAMED, conditions
from fuzzytorch.nets import Net

FORECAST = "forecast"
# An input is outside a rule when the geometric mean of its memberships is below this.
_OUTSIDE = 0.01


def warn_if_unfamiliar(x: np.ndarray, inputs: list[Variable], described: Callable[[int], str]) -> None:
    """Warn of the series whose inputs ``x [series, inputs]`` lie more than the training range beyond that range."""
    low, high = (np.array([one.quantiles[end] for one in inputs]) for end in (0, -1))
    beyond = np.divide(np.maximum(low - x, x - high), high - low, out=np.zeros_like(x), where=high > low)
    count = int((beyond > 1).any(1).sum())
    if count:
        series, j = divmod(int(beyond.argmax()), len(inputs))
        others = f" The same goes for {count - 1:,} other series." if count > 1 else ""
        warnings.warn(
            f"At the end of {described(series)}, {inputs[j].name} is {x[series, j]:.6g}, far outside the "
            f"{low[j]:.6g} to {high[j]:.6g} of the training rows.{others} No rule was learnt there, so check the data. "
            "If it is right, train again on rows that include such values; refit=true learns from all rows.",
            stacklevel=2,
        )


def _is_outside(named: NamedRules, x: Tensor) -> bool:
    """Whether the standardised inputs ``x`` fit none of the rules."""
    sources = named.base.place.sources if named.base.place else range(len(x))
    for rule in named.base.rules:
        tested = [(sources[j], one) for j, one in rule.conditions.items()]
        memberships = [one.membership(x[j])[1] for j, one in tested if isinstance(j, int)]
        if not memberships or torch.stack(memberships).log().mean().exp() >= _OUTSIDE:
            return False
    return True


def explanation(
    bases: list[NamedRules], net: Net, x: Tensor, state: Tensor | None, window: Window, start: float, output: Variable
) -> pd.DataFrame:
    """The table of ``Forecaster.explain`` for standardised inputs ``x [1, inputs]``.

    ``start`` is what the window measures its targets from, and ``output`` their scale.
    """
    bases = [named for named in bases if not named.base.inner]
    on_inputs = [named for named in bases if not named.base.place or named.base.place.layer == 0]
    if 2 * sum(_is_outside(named, x[0]) for named in on_inputs) > len(on_inputs):
        warnings.warn("The input lies outside every rule, so the forecast extrapolates the nearest ones.", stacklevel=2)
    added, others = net.contributions(x, state)
    scale = output.scale
    origin = "latest value" if window.form == "changes" else "middle of the training rows"
    if window.form == "changes" and len(bases) == 1:
        # The mean change is then part of each rule's conclusion, as in its sentence.
        added = [added[0] + output.mean / scale * net.rule_weights(x)[0][..., None]]
    else:
        start = start + output.mean
        origin = origin + (" plus its mean change" if window.form == "changes" else "")
    last_layer = max((named.base.place.layer for named in bases if named.base.place), default=0)
    records: list[tuple[object, ...]] = [(step, FORECAST, "", None, None, start, origin) for step in window.horizon]
    for named, weights, amounts in zip(bases, net.rule_weights(x), added, strict=True):
        place = named.base.place
        telling = named.telling_inputs(MOST_NAMED)
        steps = [window.horizon[place.output]] if place else window.horizon
        part_of = named.base.name if place and place.layer < last_layer else FORECAST
        if part_of != FORECAST:
            records.append((steps[0], part_of, "", None, None, start, origin))
        for r in weights[0].argsort(descending=True).tolist():
            text = " AND ".join(conditions(named, named.rules[r], telling))
            own = zip(steps, (scale * amounts[0, r]).tolist(), strict=True)
            records += [
                (step, part_of, named.base.name, r + 1, weights[0, r].item(), amount, text) for step, amount in own
            ]
    for reason, amounts in others.items():
        records += [
            (step, FORECAST, "", None, None, scale * one, reason)
            for step, one in zip(window.horizon, amounts[0].tolist(), strict=True)
        ]
    table = pd.DataFrame(records, columns=["step", "part_of", "base", "rule", "weight", "contribution", "reason"])
    return table.astype({"rule": "Int64", "weight": float}).sort_values("step", kind="stable", ignore_index=True)


def summary_rows(table: pd.DataFrame, most: int = 8) -> list[list[str]]:
    """One step of an explanation as short rows of text that still add up: part, weight, amount and reason."""
    parts = table[table["part_of"] == FORECAST]
    rules = parts.dropna(subset="rule").sort_values("weight", ascending=False, kind="stable")
    shown = rules[(rules["weight"] >= 0.005).to_numpy() | (np.arange(len(rules)) == 0)].head(most)
    rest = rules.drop(shown.index)
    plain = parts[parts["rule"].isna()]
    digits = 4 + int(
        np.log10(max(1.0, abs(parts["contribution"].sum()) / (rules["contribution"].abs().sum() or np.inf)))
    )

    def amount(value: float) -> str:
        return figure(value, min(digits, 10))

    rows = [["", "", amount(one), reason] for one, reason in plain[["contribution", "reason"]].to_numpy()]
    for base, rule, weight, one, reason in shown[["base", "rule", "weight", "contribution", "reason"]].to_numpy():
        rows.insert(len(rows) - len(plain) + 1, [f"{base} rule {rule}".strip(), f"{weight:.0%}", figure(one), reason])
    if len(rest):
        rows.append([f"{len(rest)} other rules", "", figure(rest["contribution"].sum()), ""])
    return [*rows, ["forecast", "", amount(parts["contribution"].sum()), ""]]
