"""The rules of the fuzzy layers within a user's net, named by what they turn out to be connected to."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from fuzzytorch._errors import unknown_choice
from fuzzytorch._learning.structure import FuzzyLayer, Linearised, fuzzy_layers, inputs_of, is_called, is_used, watch
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._spans import quantiles_of, sets_on, span_of
from fuzzytorch.explain._variables import Variable
from fuzzytorch.layers import Affine, FuzzyStack
from fuzzytorch.nets import DeepFuzzyNet, ForeignNet, Net, Rule, RuleBase, rule_base_in

_PROBED_ROWS = 16


def probe(net: nn.Module, n_inputs: int) -> Tensor:
    """Made-up inputs, which show how the net is wired."""
    return torch.randn(_PROBED_ROWS, n_inputs, generator=torch.Generator().manual_seed(0)).to(next(net.parameters()))


def _same(first: Tensor, second: Tensor) -> bool:
    return first.shape == second.shape and torch.allclose(first.to(second), second, rtol=1e-4, atol=1e-5)


class _Naming:
    """Gives a layer's inputs and outputs the names of the net's, where they are the same values.

    Args:
        x: Inputs on which to run the net. Without them no connection is known.
        measured: Whether ``x`` is real data, from which shares and ranges may be taken.
        outputs: The net's outputs, or None to call them ``y``.
    """

    def __init__(
        self, net: nn.Module, inputs: list[Variable], outputs: list[Variable] | None, x: Tensor | None, measured: bool
    ) -> None:
        self.net = net
        self.inputs = inputs
        self.outputs = outputs
        self.x = x
        self.measured = measured

    def seen_by(self, part: nn.Module) -> Tensor | None:
        return None if self.x is None else inputs_of(part, self.net, self.x)

    def _source(self, column: Tensor) -> Variable | None:
        assert self.x is not None
        if self.x.ndim != 2 or len(column) != len(self.x):
            return None
        places = (self.x == column[:, None]).all(0).nonzero()[:, 0].tolist()
        return self.inputs[places[0]] if places else None

    def variables(self, seen: Tensor | None, count: int, bases: list[RuleBase], first: int = 0) -> list[Variable]:
        found = []
        for j in range(count):
            source = None if seen is None else self._source(seen[:, j])
            span = (
                quantiles_of(seen[:, j, None])[0]
                if seen is not None and self.measured
                else span_of(sets_on(first + j, bases))
            )
            if source is None:
                found.append(Variable(f"h{first + j + 1}", 0.0, 1.0, span))
            else:
                found.append(source if source.quantiles else replace(source, quantiles=span))
        return found

    def concluded(self, count: int, is_forecast: bool, rules: list[Rule]) -> list[Variable]:
        if is_forecast and self.outputs and self.outputs[0].quantiles:
            return self.outputs
        span = span_of([one for rule in rules for one in rule.output_sets or []])
        letter = "y" if is_forecast else "z"
        names = [f"{letter}{k + 1}" for k in range(count)] if count > 1 or not is_forecast else [letter]
        names = [one.name for one in self.outputs] if is_forecast and self.outputs else names
        return [Variable(name, 0.0, 1.0, span) for name in names]

    def returns(self, part: nn.Module) -> bool:
        """Whether the net's output is this part's."""
        if self.x is None:
            return False
        output, calls = watch(self.net, self.x[:_PROBED_ROWS], part)
        return _same(calls[-1].result.flatten(), output.flatten())

    def forecasts_by(self, layer: FuzzyLayer) -> bool:
        """Whether the net's output is a weighted sum of the layer's conclusions, each for its own output."""
        if self.x is None or layer.consequent is None:
            return False
        if layer._system is not None or not isinstance(layer.consequent, Affine):
            return self.returns(layer.consequent if layer._system is None else layer._system)
        x = self.x[:_PROBED_ROWS]
        output, calls = watch(self.net, x, layer.consequent)
        if len(calls) > 1 or calls[0].x.shape[:-1] != x.shape[:1]:
            return False
        slopes = Linearised(layer).form(x)[1][:, :, 0]
        ends = calls[0].result if isinstance(calls[0].result, tuple) else (calls[0].result,) * 2
        if slopes.shape[1] != slopes.shape[-1]:
            return False
        weights = slopes.diagonal(dim1=1, dim2=3)
        middle = (weights * (ends[0] + ends[1]) / 2).sum(1)
        reach = (weights * (ends[1] - ends[0]) / 2).abs().sum(1)
        within = (output.reshape(middle.shape) - middle).abs() <= reach + 1e-4 * (1 + middle.abs())
        return bool(within.all()) and _same(weights.sum(1), torch.ones_like(middle))


def _on_further_inputs(rule: Rule, n_tested: int) -> Rule:
    """The rule, with its conclusion on inputs that come after those of its conditions."""
    spreads = rule.spreads and (pad(rule.spreads[0], (n_tested, 0)), rule.spreads[1])
    return replace(rule, slopes=pad(rule.slopes, (n_tested, 0)), spreads=spreads)


def _of_layer(layer: FuzzyLayer, naming: _Naming) -> NamedRules:
    base = replace(rule_base_in(layer), name=layer.name, inner=True)
    width = layer.antecedent.in_features
    tested = naming.seen_by(layer.antecedent)
    inputs = naming.variables(tested, width, [base])
    if isinstance(layer.consequent, Affine) and layer._system is None:
        terms = naming.seen_by(layer.consequent)
        alike = layer.consequent.in_features == width if terms is None or tested is None else _same(terms, tested)
        if not alike:
            inputs += naming.variables(terms, layer.consequent.in_features, [base], first=width)
            base = replace(base, rules=[_on_further_inputs(rule, width) for rule in base.rules])
    outputs = naming.concluded(len(base.rules[0].intercepts), naming.forecasts_by(layer), base.rules)
    shares = [1 / layer.n_rules] * layer.n_rules
    if naming.measured and naming.x is not None:
        shares = layer.rule_weights(naming.x).mean(0).tolist()
    return NamedRules.of(base, shares, inputs, outputs)


def _of_stack(stack: FuzzyStack, naming: _Naming) -> Iterator[NamedRules]:
    deep = DeepFuzzyNet._around(stack)
    bases = [replace(base, inner=True) for base in deep.rule_bases()]
    seen = naming.seen_by(stack)
    inputs = naming.variables(seen, stack.in_features, bases)
    outputs = naming.concluded(stack.out_features, naming.returns(stack), [])
    shares = [[1 / len(base.rules)] * len(base.rules) for base in bases]
    if naming.measured and seen is not None:
        shares = [one.mean(0).tolist() for one in deep.rule_weights(seen)]
    return (NamedRules.of(base, own, inputs, outputs) for base, own in zip(bases, shares, strict=True))


@torch.no_grad()
def rules_within(
    net: nn.Module,
    inputs: list[Variable],
    outputs: list[Variable] | None,
    x: Tensor | None,
    measured: bool,
    name: str | None = None,
) -> list[NamedRules]:
    """The rules of every fuzzy layer in the net, or of those with this ``name``. See ``_Naming`` for the arguments."""
    layers: dict[str, FuzzyLayer | FuzzyStack] = {one.name: one for one in fuzzy_layers(net)}
    layers |= {key: one for key, one in net.named_modules() if isinstance(one, FuzzyStack)}
    chosen = [one for key, one in layers.items() if name is None or is_called(key, str(name))]
    if layers and not chosen:
        raise unknown_choice("layer", name, list(layers))
    found: list[NamedRules] = []
    for layer in chosen:
        naming = _Naming(net, inputs, outputs, x, measured)
        # A layer that only training uses, such as a second head, has rules all the same.
        if x is not None and not is_used(layer.antecedent if isinstance(layer, FuzzyLayer) else layer, net, x):
            naming = _Naming(net, inputs, outputs, None, measured=False)
        bases = [_of_layer(layer, naming)] if isinstance(layer, FuzzyLayer) else _of_stack(layer, naming)
        found += [replace(one, has_shares=naming.measured, of_steps=False) for one in bases]
    return found


def inner_rules(net: Net, inputs: list[Variable], outputs: list[Variable]) -> list[NamedRules]:
    """The rules within a user's module that a run has trained. Our own nets give theirs by ``rule_bases``."""
    if not isinstance(net, ForeignNet):
        return []
    try:
        return rules_within(net.module, inputs, outputs, probe(net, len(inputs)), measured=False)
    except Exception as error:  # It is anyone's code, and the run's other results must not be lost for this.
        warnings.warn(f"The rules within {type(net.module).__name__} cannot be shown: {error!r}", stacklevel=2)
        return []
