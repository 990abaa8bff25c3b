"""One rule base within any net."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Self

import torch
from torch import Tensor, nn
from torch.optim import Optimizer
from torch.utils._pytree import tree_leaves

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure._watching import ROWS_AT_ONCE, derivatives, evaluating, inputs_of, watch
from fuzzytorch.layers import Affine, CoAntecedent, Conditions, MamdaniConsequent, PerRule, RuleSystem


@dataclass(eq=False, repr=False)
class FuzzyLayer:
    """One rule base in a net: a ``TSK`` or ``IT2TSK``, or an antecedent with the parts that go with it.

    :func:`fuzzy_layers` finds them. The methods take the net's inputs, and run the net to learn what the layer sees.

    Attributes:
        name: Its name in the net, as ``named_modules`` gives it.
        net: The net.
        antecedent: The rules' conditions.
        consequent: Their conclusions, or None if the net has none of the shipped kinds for them.
    """

    name: str
    net: nn.Module
    antecedent: Conditions
    consequent: Affine | MamdaniConsequent | None = None
    _system: RuleSystem | None = None
    # Rule weights and gates, co-antecedents and reducers.
    _others: list[nn.Module] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"FuzzyLayer({self.name!r}, n_rules={self.n_rules})"

    @property
    def n_rules(self) -> int:
        """The present number of rules."""
        return self.antecedent.n_rules if self._system is None else self._system.n_rules

    def inputs(self, x: Tensor) -> Tensor:
        """Return what the conditions are given when the net is called on ``x``, as ``[rows, in_features]``."""
        return inputs_of(self.antecedent, self.net, x)

    def rule_weights(self, x: Tensor) -> Tensor:
        """Return each rule's share ``[rows, n_rules]`` in the output, for the rows of :meth:`inputs`.

        In a net made of parts, that is how far the net's output follows the rule's conclusion.
        """
        return torch.cat([self._rule_weights(rows) for rows in x.split(ROWS_AT_ONCE)])

    def _rule_weights(self, x: Tensor) -> Tensor:
        seen = self.inputs(x)
        with evaluating(self.net):
            if self._system is not None:
                return self._system.rule_weights(seen)
            firing = torch.stack(tree_leaves(self.antecedent(seen))).logsumexp(0).softmax(-1)
        if not isinstance(self.consequent, Affine):
            return firing
        output, calls = watch(self.net, x, self.consequent, differentiate=True)
        with torch.enable_grad():
            slopes = derivatives(output.sum(), calls)
        influence = torch.cat([one.abs().sum(-1).reshape(-1, self.n_rules) for one in slopes]).to(firing)
        if influence.shape != firing.shape:
            return firing
        total = influence.sum(-1, keepdim=True)
        return torch.where(total > 0, influence / total, firing)

    def add_rules(self, centers: Tensor, widths: Tensor | float, *optimizers: Optimizer) -> Self:
        """Append rules to every part, as :meth:`fuzzytorch.layers.TSK.add_rules` does, and return the layer."""
        if self._system is None:
            self.antecedent._add_rules(self._per_rule_parts(), centers, widths, optimizers)
        else:
            self._system.add_rules(centers, widths, *optimizers)
        return self

    def remove_rules(self, rules: Iterable[int], *optimizers: Optimizer) -> Self:
        """Remove rules from every part, as :meth:`fuzzytorch.layers.TSK.remove_rules` does, and return the layer."""
        if self._system is None:
            self.antecedent._remove_rules(self._per_rule_parts(), rules, optimizers)
        else:
            self._system.remove_rules(rules, *optimizers)
        return self

    def _parts(self) -> nn.ModuleList:
        parts = [self.antecedent, self.consequent, *self._others] if self._system is None else [self._system]
        return nn.ModuleList(one for one in parts if one is not None)

    def _per_rule_parts(self) -> list[PerRule]:
        if self.consequent is None:
            raise InputError(f"{self._title} has no consequent of fuzzytorch.layers, so its rules cannot be changed.")
        return [one for one in self._parts().modules() if isinstance(one, PerRule) and one.n_rules == self.n_rules]

    @property
    def _title(self) -> str:
        return f'The layer "{self.name}"' if self.name else "The layer"

    def _place(self, chunks: Iterable[Tensor]) -> None:
        """Place the rules on what the layer sees of these inputs of the net."""
        chunks = list(chunks)
        for part in self._placed_parts():
            watched = self.antecedent if part is self._system else part
            part.init_from_data(torch.cat([inputs_of(watched, self.net, x) for x in chunks]))

    def _placed_parts(self) -> Iterator[RuleSystem | Conditions | CoAntecedent]:
        if self._system is not None:
            yield self._system
            return
        yield self.antecedent
        yield from (one for one in self._others if isinstance(one, CoAntecedent))

    def _is_whole_net(self, x: Tensor) -> bool:
        """Whether the net only hands ``x`` to a system and returns its result, which has a quicker solution."""
        system = self._system
        if system is None:
            return False
        knows_its_form = type(system)._normal_equations is not RuleSystem._normal_equations
        if type(system).forward is not RuleSystem.forward and not knows_its_form:
            return False
        output, calls = watch(self.net, x, system)
        given, result = calls[0]
        returned = output.data_ptr() == result.data_ptr() and output.numel() == result.numel()
        # A version above 0 means that the net has changed the result in place.
        return len(calls) == 1 and given is x and x.ndim == 2 and returned and result._version == 0
