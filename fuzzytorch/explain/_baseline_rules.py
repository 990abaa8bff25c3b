"""The rules of the baseline, in the user's names."""

from dataclasses import replace

import numpy as np
import torch

from fuzzytorch._inputs.samples import timed
from fuzzytorch._inputs.series import Clock
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._parts import LAST_YEAR
from fuzzytorch.explain._time_words import season_words
from fuzzytorch.explain._variables import Variable
from fuzzytorch.nets import TESTED, BaselineNet, rule_base_of, term_names, term_weights

BASELINE_DESCRIPTION = (
    "An encoder turns the series' past into terms, each of which belongs to the level, the trend or a season. These "
    "rules give each term its weight, and the weighted terms add up to the baseline on a logarithmic scale. What they "
    "test are scores of the past and of the step ahead, whose words go by a fixed scale from -3 to 3."
)
BLEND_DESCRIPTION = "Least-squares rules on lags make up {:.0%} of the baseline, on average over the steps."


def baseline_inputs(net: BaselineNet) -> list[str]:
    n_learnt = net.rules.in_features - len(TESTED)
    return [*TESTED, *(f"learnt descriptor {number + 1}" for number in range(n_learnt))]


def baseline_parts(net: BaselineNet, clock: Clock) -> list[str]:
    """The names of the net's ``parts``."""
    names = {season: season_words(season, clock)[1] for season in net.layout.seasons} | {net.layout.year: LAST_YEAR}
    return [part if isinstance(part, str) else names[part] for part in net.parts]


@torch.no_grad()
def baseline_rules(net: BaselineNet, shares: list[float], quantiles: np.ndarray) -> NamedRules:
    """They conclude with the weights of the terms. ``quantiles`` are those of each input."""
    terms = term_names(net.layout)
    # A score such as the noise hardly varies within one table, so its words go by the scale of all series.
    quantiles = quantiles.copy()
    quantiles[: len(TESTED)] = np.linspace(-3, 3, quantiles.shape[1])
    inputs = [
        Variable(name, 0.0, 1.0, tuple(own)) for name, own in zip(baseline_inputs(net), quantiles.tolist(), strict=True)
    ]
    base = rule_base_of(net.rules)
    priors = term_weights(base.rules[0].intercepts * 0)
    rules = [
        replace(rule, slopes=(term_weights(rule.slopes.T) - priors).T, intercepts=term_weights(rule.intercepts))
        for rule in base.rules
    ]
    outputs = [Variable(f"weight of the {name}", 0.0, 1.0, ()) for name in terms]
    return NamedRules(replace(base, rules=rules), rules, shares, inputs, outputs)


def blended_rules(net: BaselineNet, target: str, shares: list[float], quantiles: np.ndarray) -> NamedRules:
    """The least-squares rules that are blended in. ``quantiles`` are those of each of their inputs."""
    part = net.lag_rules
    assert part is not None
    latest = timed(target, 0)
    earlier = [timed(target, -lag) for lag in part.lags[1:]]
    names = [latest, *(f"({latest} - {name})" if part.changes else name for name in earlier)]
    units = list(zip(part.means.tolist(), part.scales.tolist(), strict=True))
    inputs = [
        Variable(name, *unit, tuple(own)) for name, unit, own in zip(names, units, quantiles.tolist(), strict=False)
    ]
    ahead = [timed(target, step) for step in net.layout.steps]
    outputs = [Variable(f"({name} - {latest})" if part.changes else name, *units[-1], ()) for name in ahead]
    return NamedRules.of(replace(part.net.rule_bases()[0], name="Least squares"), shares, inputs, outputs)
