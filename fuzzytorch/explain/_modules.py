"""The rules of any layer or net."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils._pytree import tree_leaves

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure import evaluating
from fuzzytorch._percentiles import QUANTILE_LEVELS, words_legend
from fuzzytorch.explain._inner import probe, rules_within
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._rules import Rules
from fuzzytorch.explain._spans import quantiles_of, sets_on, span_of
from fuzzytorch.explain._variables import Variable
from fuzzytorch.explain._window_rules import window_inputs, window_rules
from fuzzytorch.layers import Conditions, FuzzyStack, RuleSystem
from fuzzytorch.nets import DeepFuzzyNet, ForeignNet, Net, WindowRulesNet, rule_base_of


def checked_names(what: str, names: Sequence[str] | None, count: int, letter: str) -> list[str]:
    """The names, or by default ``y`` for one and ``y1``, ``y2`` and so on for several."""
    if names is None:
        return [letter] if count == 1 else [f"{letter}{k + 1}" for k in range(count)]
    if isinstance(names, str) or len(names) != count:
        raise InputError(f"{what} must be a list of {count} names, got {names!r}.")
    return list(map(str, names))


def _legend(x: Tensor | None) -> str:
    if x is None:
        return "The words from very low to very high each cover a fifth of the range of an input's sets."
    return words_legend("the rows given")


def _of_users_net(
    net: nn.Module, inputs: Sequence[str] | None, outputs: Sequence[str] | None, x: Tensor | None, layer: str | None
) -> Rules:
    if not any(isinstance(one, Conditions | FuzzyStack) for one in net.modules()):
        raise InputError(f"A {type(net).__name__} has no rules. Give a fuzzy layer, or a net that holds one.")
    tried = x
    if x is None and inputs is not None:
        tried = probe(net, len(inputs))
    given = []
    returned = None
    if tried is not None:
        given = [Variable(name, 0.0, 1.0, ()) for name in checked_names("inputs", inputs, tried.shape[-1], "x")]
        try:
            with evaluating(net):
                width = tree_leaves(net(tried[:2]))[0][0].numel()
        except RuntimeError as error:
            raise InputError(
                f"{type(net).__name__} cannot be run on inputs of shape {list(tried.shape)}. Give some of its inputs "
                f"as x. {error}"
            ) from error
        returned = [Variable(name, 0.0, 1.0, ()) for name in checked_names("outputs", outputs, width, "y")]
    description = (
        f"These are the fuzzy layers within {type(net).__name__}. What it works out before a layer is called h1, h2 "
        "and so on, and a conclusion that is not its output z1, z2 and so on."
    )
    return Rules._with_legend(rules_within(net, given, returned, tried, x is not None, layer), description, _legend(x))


def _of_window_net(net: WindowRulesNet, names: Sequence[str] | None, x: Tensor | None) -> Rules:
    columns = checked_names("inputs", names, 1 + net.spec.n_features + net.spec.n_known, "x")
    if x is None:
        raise InputError(
            "A WindowRulesNet's rules test quantities that it works out itself, so give some windows as x."
        )
    reasons = net.reasons(x)
    quantiles = np.quantile(window_inputs(reasons).flatten(0, 1).cpu().numpy(), QUANTILE_LEVELS, axis=0).T
    return Rules._with_legend([window_rules(net, columns, reasons.shares.mean((0, 1)).tolist(), quantiles)], "", "")


@torch.no_grad()
def rules_of(
    module: nn.Module,
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    x: Tensor | None = None,
    *,
    layer: str | None = None,
) -> Rules:
    """The rules of a ``TSK``, an ``IT2TSK``, a ``FuzzyStack`` or a net, in the units of what it takes and returns.

    In a net of your own it finds every fuzzy layer, also one made of parts. A layer's inputs and conclusions get the
    net's names where they are the same values, and are otherwise called ``h1``, ``h2``, ... and ``z1``, ``z2``, ...

    Args:
        inputs: A name for each input; for a ``WindowRulesNet``, for the target and each other column. By default
            ``x1``, ``x2`` and so on.
        outputs: By default ``y``, or ``y1``, ``y2`` and so on.
        x: Some inputs ``[..., in_features]``. With them, rules get their shares, and "high" is the highest 30% of
            these rows. Without, each word covers a fifth of the range that the sets lie in.
        layer: In a net of your own, the name of the one layer to show.

    Example:
        >>> from fuzzytorch.layers import TSK
        >>> rules = rules_of(TSK(2, 1, n_rules=3), ["temp", "wind"], ["load"])
        >>> len(rules), "THEN load = " in rules[0]
        (3, True)
    """
    if isinstance(module, WindowRulesNet):
        return _of_window_net(module, inputs, x)
    if isinstance(module, ForeignNet):
        module = module.module
    if isinstance(module, FuzzyStack):
        module = DeepFuzzyNet._around(module)
    if isinstance(module, RuleSystem):
        bases = [rule_base_of(module)]
        sizes = (module.in_features, module.out_features)
    elif isinstance(module, Net):
        bases = module.rule_bases()
        sizes = (module.arguments["in_features"], module.arguments["out_features"])
    else:
        return _of_users_net(module, inputs, outputs, x, layer)
    names = checked_names("inputs", inputs, sizes[0], "x")
    targets = checked_names("outputs", outputs, sizes[1], "y")
    if x is None:
        shares = [[1 / len(base.rules)] * len(base.rules) for base in bases]
        spans = [span_of(sets_on(j, bases)) for j in range(sizes[0])]
    else:
        if x.shape[-1] != sizes[0]:
            raise InputError(f"x must have the shape [..., {sizes[0]}], got {list(x.shape)}.")
        x = x.reshape(-1, sizes[0])
        weights = module.rule_weights(x)
        shares = [one.mean(0).tolist() for one in (weights if isinstance(weights, list) else [weights])]
        spans = quantiles_of(x)
    concluded = span_of([one for base in bases for rule in base.rules for one in rule.output_sets or []])
    given = [Variable(name, 0.0, 1.0, span) for name, span in zip(names, spans, strict=True)]
    returned = [Variable(name, 0.0, 1.0, concluded) for name in targets]
    named = [NamedRules.of(base, own, given, returned) for base, own in zip(bases, shares, strict=True)]
    return Rules._with_legend(
        [replace(one, has_shares=x is not None, of_steps=False) for one in named],
        module.description if isinstance(module, Net) else "",
        _legend(x),
    )
