"""The rules of a net that reads raw windows, in the user's names."""

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._inputs.samples import timed
from fuzzytorch.explain._explanation import FORECAST
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._parts import column_of
from fuzzytorch.explain._variables import Variable
from fuzzytorch.explain._words import conditions
from fuzzytorch.features import Label, WindowSpec
from fuzzytorch.nets import FuzzySet, Reasons, Rule, RuleBase, WindowRulesNet


def _name(label: Label, spec: WindowSpec, columns: list[str]) -> str:
    if label.source in ("calendar", "step"):
        return label.name
    column = column_of(label, spec)
    if column is not None:
        return f"{columns[column]}: {label.name}"
    if label.source == "season":
        return f"season of {spec.seasons[label.index]}: {label.name}"
    return f"{'a year before' if label.source == 'year' else label.source}: {label.name}"


def window_inputs(reasons: Reasons) -> Tensor:
    """The latest value, the descriptors and the terms: ``[rows, steps, inputs]``."""
    latest = reasons.reference[..., None].expand(-1, reasons.terms.shape[1], 1)
    return torch.cat([latest, reasons.descriptors.to(latest), reasons.terms], -1)


@torch.no_grad()
def window_rules(net: WindowRulesNet, columns: list[str], shares: list[float], quantiles: np.ndarray) -> NamedRules:
    """Their inputs are the latest value, the descriptors that conditions test, and the terms of the conclusions."""
    names = [f"latest {columns[0]}", *(_name(label, net.spec, columns) for label in net.descriptor_labels)]
    names += [f"({_name(label, net.spec, columns)})" for label in net.term_labels]
    inputs = [Variable(name, 0.0, 1.0, tuple(own)) for name, own in zip(names, quantiles.tolist(), strict=True)]
    slopes = torch.nn.functional.pad(net.coefficients(), (1 + len(net.descriptor_labels), 0))
    rules = []
    for r, (tested, weight) in enumerate(zip(net.conditions(), net.weighting.weights.tolist(), strict=True)):
        sets = {
            1 + net.descriptor_labels.index(one.descriptor): FuzzySet(
                "gaussian", {"centers": one.center, "widths": one.width}
            )
            for one in tested
        }
        rules.append(Rule(sets, slopes[:, r], slopes.new_zeros(len(slopes)), weight=weight))
    changes = [f"({timed(columns[0], step)} - {names[0]})" for step in net.spec.steps]
    outputs = [Variable(name, 0.0, 1.0, ()) for name in changes]
    return NamedRules(RuleBase(rules, "product"), rules, shares, inputs, outputs)


def window_explanation(
    named: NamedRules, horizon: tuple[int, ...], latest: np.ndarray, shares: np.ndarray, conclusions: np.ndarray
) -> pd.DataFrame:
    """From ``latest [series, 1]``, and ``shares`` and ``conclusions``, which are ``[series, steps, rules]``."""
    order = (-shares).argsort(-1, kind="stable")
    reasons = [" AND ".join(conditions(named, rule, list(rule.conditions))) for rule in named.rules]

    def after_the_start(start: float | np.ndarray, by_rule: np.ndarray) -> np.ndarray:
        return np.concatenate([np.broadcast_to(start, (*shares.shape[:2], 1)), by_rule], -1).ravel()

    added = shares * (conclusions - latest[..., None])
    rules = after_the_start(0, order + 1)
    series, steps, _ = np.indices((*shares.shape[:2], 1 + len(reasons))).reshape(3, -1)
    columns = {
        "step": np.array(horizon)[steps],
        "part_of": FORECAST,
        "base": "",
        "rule": pd.Series(rules, dtype="Int64").mask(rules == 0),
        "weight": after_the_start(np.nan, np.take_along_axis(shares, order, -1)),
        "contribution": after_the_start(latest[..., None], np.take_along_axis(added, order, -1)),
        "reason": np.array(["latest value", *reasons], object)[rules],
        "series": series,
    }
    return pd.DataFrame(columns)
