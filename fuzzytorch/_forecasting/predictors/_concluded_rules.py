"""A model whose conclusions are no sums of its inputs, as a plain Sugeno system all the same.

Each rule keeps its conditions. What it concludes, with any effects, becomes an input of its own.
"""

from dataclasses import replace

import numpy as np
import torch

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._predictor import Predictor
from fuzzytorch._forecasting.predictors._table_effects import Ahead
from fuzzytorch._inputs.samples import timed
from fuzzytorch.explain import FORECAST, NamedRules, Variable


def _tested(named: NamedRules) -> list[int]:
    return sorted({place for rule in named.rules for place in rule.conditions})


def concluded_rules(named: NamedRules, endings: Endings, steps: tuple[int, ...]) -> NamedRules:
    """The rules with the inputs that they test, followed by one for each rule's forecast."""
    tested = _tested(named)
    target = endings.panel.values[:, 0]
    size = float(np.nanmax(np.abs(target)))
    span = (float(np.nanmin(target)) - size, float(np.nanmax(target)) + size)
    forecasts = [Variable(f"forecast of rule {number + 1}", 0.0, 1.0, span) for number in range(len(named.rules))]
    slopes = torch.eye(len(tested) + len(forecasts), dtype=torch.float64)[len(tested) :]
    rules = [
        replace(
            rule,
            conditions={tested.index(place): one for place, one in rule.conditions.items()},
            slopes=own.expand(len(steps), -1),
            intercepts=own.new_zeros(len(steps)),
        )
        for rule, own in zip(named.rules, slopes, strict=True)
    ]
    outputs = [Variable(timed(endings.panel.columns[0], step), 0.0, 1.0, span) for step in steps]
    inputs = [*(named.inputs[place] for place in tested), *forecasts]
    return NamedRules(replace(named.base, rules=rules), rules, named.shares, inputs, outputs)


def concluded_inputs(predictor: Predictor, named: NamedRules, endings: Endings) -> np.ndarray:
    """The inputs of :func:`concluded_rules` for the final forecasts, ``[series, steps, inputs]``."""
    inner = endings.of_baseline
    found = predictor.baseline.breakdown(inner.windows(predictor.window), inner.origins)
    forecasts = list(np.moveaxis(found.conclusions, -1, 0))
    if predictor.effects:
        x = Ahead(predictor.effects, endings.panel, predictor.window.horizon)(endings.origins)
        forecasts = [predictor.effects.applied({FORECAST: one}, x)[FORECAST] for one in forecasts]
    return np.stack([*(found.tested[place] for place in _tested(named)), *forecasts], -1)
