"""The rules of any layer or net."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError
from fuzzytorch._percentiles import QUANTILE_LEVELS, VALUE_EDGES, words_legend
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._rules import Rules
from fuzzytorch.explain._variables import Variable
from fuzzytorch.explain._window_rules import window_inputs, window_rules
from fuzzytorch.layers import FuzzyStack, RuleSystem
from fuzzytorch.nets import DeepFuzzyNet, FuzzySet, Net, RuleBase, WindowRulesNet, rule_base_of


def _checked_names(what: str, names: Sequence[str], count: int) -> list[str]:
    if isinstance(names, str) or len(names) != count:
        raise InputError(f"{what} must be a list of {count} names, got {names!r}.")
    return list(map(str, names))


def _span(sets: list[FuzzySet]) -> tuple[float, ...]:
    """A stand-in for quantiles, which gives each of the five words an equal part of the range of these sets."""
    centers = [one.center for one in sets] or [0.0]
    margin = (max(centers) - min(centers)) / 8 or 1.0
    edges = np.linspace(min(centers) - margin, max(centers) + margin, 6)
    return tuple(np.interp(QUANTILE_LEVELS, np.array([0, *VALUE_EDGES, 100]) / 100, edges).tolist())


def _sets_on(place: int, bases: list[RuleBase]) -> list[FuzzySet]:
    return [
        one
        for base in bases
        for rule in base.rules
        for j, one in rule.conditions.items()
        if (base.place.sources[j] if base.place else j) == place
    ]


def _of_window_net(net: WindowRulesNet, names: Sequence[str], x: Tensor | None) -> Rules:
    columns = _checked_names("inputs", names, 1 + net.spec.n_features + net.spec.n_known)
    if x is None:
        raise InputError(
            "A WindowRulesNet's rules test quantities that it works out itself, so give some windows as x."
        )
    reasons = net.reasons(x)
    quantiles = np.quantile(window_inputs(reasons).flatten(0, 1).cpu().numpy(), QUANTILE_LEVELS, axis=0).T
    return Rules._with_legend([window_rules(net, columns, reasons.shares.mean((0, 1)).tolist(), quantiles)], "", "")


@torch.no_grad()
def rules_of(
    module: nn.Module, inputs: Sequence[str], outputs: Sequence[str] | None = None, x: Tensor | None = None
) -> Rules:
    """The rules of a ``TSK``, an ``IT2TSK``, a ``FuzzyStack`` or a net, in the units of what it takes and returns.

    Args:
        inputs: A name for each input; for a ``WindowRulesNet``, for the target and each other column.
        outputs: By default ``y``, or ``y1``, ``y2`` and so on.
        x: Some inputs ``[..., in_features]``. With them, rules get their shares, and "high" is the highest 30% of
            these rows. Without, each word covers a fifth of the range that the sets lie in.

    Example:
        >>> from fuzzytorch.layers import TSK
        >>> rules = rules_of(TSK(2, 1, n_rules=3), ["temp", "wind"], ["load"])
        >>> len(rules), "THEN load = " in rules[0]
        (3, True)
    """
    if isinstance(module, WindowRulesNet):
        return _of_window_net(module, inputs, x)
    if isinstance(module, FuzzyStack):
        module = DeepFuzzyNet._around(module)
    if isinstance(module, RuleSystem):
        bases = [rule_base_of(module)]
        sizes = (module.in_features, module.out_features)
    elif isinstance(module, Net):
        bases = module.rule_bases()
        sizes = (module.arguments["in_features"], module.arguments["out_features"])
    else:
        raise InputError(f"A {type(module).__name__} has no rules. Give a TSK, an IT2TSK, a FuzzyStack or a net.")
    names = _checked_names("inputs", inputs, sizes[0])
    default = ["y"] if sizes[1] == 1 else [f"y{k + 1}" for k in range(sizes[1])]
    targets = _checked_names("outputs", default if outputs is None else outputs, sizes[1])
    if x is None:
        shares = [[1 / len(base.rules)] * len(base.rules) for base in bases]
        spans = [_span(_sets_on(j, bases)) for j in range(sizes[0])]
    else:
        if x.shape[-1] != sizes[0]:
            raise InputError(f"x must have the shape [..., {sizes[0]}], got {list(x.shape)}.")
        x = x.reshape(-1, sizes[0])
        weights = module.rule_weights(x)
        shares = [one.mean(0).tolist() for one in (weights if isinstance(weights, list) else [weights])]
        spans = list(map(tuple, np.quantile(x.cpu().double().numpy(), QUANTILE_LEVELS, axis=0).T.tolist()))
    concluded = _span([one for base in bases for rule in base.rules for one in rule.output_sets or []])
    given = [Variable(name, 0.0, 1.0, span) for name, span in zip(names, spans, strict=True)]
    returned = [Variable(name, 0.0, 1.0, concluded) for name in targets]
    named = [NamedRules.of(base, own, given, returned) for base, own in zip(bases, shares, strict=True)]
    without_rows = "The words from very low to very high each cover a fifth of the range of an input's sets."
    return Rules._with_legend(
        [replace(one, has_shares=x is not None, of_steps=False) for one in named],
        module.description if isinstance(module, Net) else "",
        without_rows if x is None else words_legend("the rows given"),
    )
