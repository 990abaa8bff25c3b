"""A single type-1 rule base as a Sugeno system in MATLAB's .fis format, in the user's units."""

import math
import warnings

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors import Fitted
from fuzzytorch.explain import NamedRules
from fuzzytorch.export._fis_format import Term, system_lines, variable_lines
from fuzzytorch.export._fis_names import described_names, fis_names
from fuzzytorch.functional import FIRINGS
from fuzzytorch.nets import FuzzySet, OwnSet, Rule
from fuzzytorch.written import SUGENO_METHODS

# The format wants a set on every input and a condition in every rule. This one holds everywhere.
_ANYTHING: Term = ("trapmf", (-2e300, -1e300, 1e300, 2e300))
_SIDES = ("left_widths", "right_widths")


def _refusal(reason: str) -> InputError:
    return InputError(f"This model cannot be written as .fis: {reason} Use format=onnx.")


def _only_base(fitted: Fitted) -> NamedRules:
    bases = fitted.sugeno_rules
    if any(one.base.reducer for one in bases):
        raise _refusal("it has interval type-2 sets, and fuzzytorch writes only type-1 files.")
    if len(bases) > 1:
        raise _refusal(f"it has {len(bases)} rule bases that work together, and a file has one.")
    if fitted.has_linear_rules and fitted.predictor.net.description:
        raise _refusal(f"its rules alone do not give its forecast. {fitted.predictor.net.description}")
    if bases[0].base.firing not in (*FIRINGS, "winner", "multivariable"):
        raise _refusal(f"its rules fire by {bases[0].base.firing}, and the format has no such operator.")
    return bases[0]


def _membership(fuzzy_set: FuzzySet, power: float) -> Term:
    """The set with its membership raised to ``power``, which only a Gaussian flank survives."""
    shape = fuzzy_set.shape
    center = fuzzy_set.center
    given = fuzzy_set.parameters
    if isinstance(fuzzy_set, OwnSet):
        raise _refusal(f"the format has no sets like {shape}.")
    if power != 1 and shape not in ("gaussian", "two_sided_gaussian"):
        raise _refusal(
            f"its firing raises {shape} sets to the power {power:.3g}, and the format has no such set. "
            "It can hold them with model.firing=product."
        )
    left, right = (given.get(side, given.get("widths", 0.0)) / math.sqrt(power) for side in _SIDES)
    low = center - given.get("plateaus", 0.0)
    high = center + given.get("plateaus", 0.0)
    terms: dict[str, Term] = {
        "gaussian": ("gaussmf", (left, center)),
        "two_sided_gaussian": ("gauss2mf", (left, low, right, high)),
        "bell": ("gbellmf", (left, given.get("slopes", 0.0), center)),
        "triangular": ("trimf", (center - left, center, center + right)),
        "trapezoidal": ("trapmf", (low - left, low, high, high + right)),
    }
    return terms[shape]


def _conditions(rules: list[Rule], firing: str) -> list[dict[int, Term]]:
    # A lone rule has all the weight however faintly it fires, where a reader would find that nothing fires.
    if firing == "equal" or len(rules) == 1:
        return [{0: _ANYTHING} for _ in rules]
    n_tested = len(rules[0].conditions)
    if firing == "minmax" and n_tested > 1:
        raise _refusal("its rules fire by the minimum times the maximum, and the format has no such operator.")
    power = {"mean": 1 / max(n_tested, 1), "minmax": 2.0}.get(firing, 1.0)
    return [{j: _membership(one, power) for j, one in rule.conditions.items()} or {0: _ANYTHING} for rule in rules]


def _conclusion(rule: Rule, step: int, adds_latest: bool) -> Term:
    slopes = rule.slopes[step].tolist()
    intercept = rule.intercepts[step].item()
    # The rules' weights sum to one, so adding the latest value in every rule turns the change into the forecast.
    slopes[0] += adds_latest
    return ("linear", (*slopes, intercept)) if any(slopes) else ("constant", (intercept,))


def _variable(heading: str, name: str, span: tuple[float, float], prefix: str, terms: list[Term]) -> list[str]:
    # Octave refuses an input outside its range, so the range leaves room beyond the training rows.
    margin = span[1] - span[0] or max(abs(span[0]), 1.0)
    named = {f"{prefix}{k}": term for k, term in enumerate(terms, 1)}
    return variable_lines(heading, name, (span[0] - margin, span[1] + margin), named)


def _system(name: str, n_inputs: int, n_outputs: int, n_rules: int, firing: str) -> list[str]:
    methods = SUGENO_METHODS | {"and": "min" if firing == "minimum" else "prod", "or": "max"}
    return system_lines(name, "sugeno", (n_inputs, n_outputs, n_rules), methods)


def fis_text(fitted: Fitted) -> str:
    """The text of the .fis file. Its outputs are forecasts of the target itself.

    Its inputs are those that the rules read, changes included, because the format cannot subtract one from another.
    """
    named = _only_base(fitted)
    predictor = fitted.predictor.baseline
    spans = np.array([(one.quantiles[0], one.quantiles[-1]) for one in named.inputs])
    adds_latest, changes = predictor.conclusion_range()
    if not fitted.has_linear_rules:
        adds_latest = False
        changes = spans[-1]
    if predictor.rules_read_window and fitted.has_linear_rules:
        inputs, outputs = fis_names(fitted.endings.of_baseline.panel.columns, predictor.window)
    else:
        inputs, outputs = described_names(
            fitted.columns[0], [one.name for one in named.inputs], predictor.window.horizon
        )
    rules = named.rules
    firing = named.base.firing
    conditions = _conditions(rules, firing)
    # Rules of a grid share their sets.
    sets = [list(dict.fromkeys(one[j] for one in conditions if j in one)) or [_ANYTHING] for j in range(len(inputs))]
    if any(term[0] in ("trimf", "trapmf") and term != _ANYTHING for terms in sets for term in terms):
        warnings.warn(
            "These sets end at their feet. Where no rule fires, fuzzytorch follows the nearest rule, but a reader of "
            "the .fis file has no forecast.",
            stacklevel=2,
        )

    lines = _system(outputs[0].rpartition("_t_plus_")[0], len(inputs), len(outputs), len(rules), firing)
    for j, name in enumerate(inputs):
        lines += _variable(f"Input{j + 1}", name, tuple(spans[j]), "set", sets[j])
    for k, name in enumerate(outputs):
        terms = [_conclusion(rule, k, adds_latest) for rule in rules]
        lines += _variable(f"Output{k + 1}", name, tuple(changes + adds_latest * spans[0]), "rule", terms)

    lines += ["", "[Rules]"]
    # The format's weights are at most 1, and a common factor cancels.
    heaviest = max(rule.weight for rule in rules)
    connective = 2 if firing == "maximum" else 1
    for r, (rule, own) in enumerate(zip(rules, conditions, strict=True), 1):
        tests = " ".join(str(terms.index(own[j]) + 1 if j in own else 0) for j, terms in enumerate(sets))
        lines.append(f"{tests}, {' '.join([str(r)] * len(outputs))} ({rule.weight / heaviest!r}) : {connective}")
    return "\n".join(lines) + "\n"
