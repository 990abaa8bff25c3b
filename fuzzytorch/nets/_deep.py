"""Deep fuzzy models: HDFM and those it is compared with."""

from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.utils.checkpoint import checkpoint

from fuzzytorch.functional import grid_indices
from fuzzytorch.layers import FuzzyStack, ModuleBank
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._rule_base import Place, Rule, RuleBase, fuzzy_sets

# torch 2.6 does not tell exporting from compiling.
_is_exporting = getattr(torch.compiler, "is_exporting", torch.compiler.is_compiling)


class DeepFuzzyNet(Net):
    """A net of one :class:`~fuzzytorch.layers.FuzzyStack`, its ``stack``, in which each module is a rule base.

    Its state dict also holds the wiring, and which modules are type-2.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        **options: The stack's other arguments.
    """

    def __init__(self, in_features: int, out_features: int, **options: Any) -> None:
        super().__init__(in_features=in_features, out_features=out_features, **options)
        self.stack = FuzzyStack(in_features, out_features, **options)

    @classmethod
    def _around(cls, stack: FuzzyStack) -> "DeepFuzzyNet":
        """For reading the rules of a stack that exists already."""
        net = cls.__new__(cls)
        Net.__init__(net, in_features=stack.in_features, out_features=stack.out_features)
        net.stack = stack
        return net

    @property
    def n_rules(self) -> int:
        return sum(bank.n_modules * bank.n_rules for bank in self.stack._banks)

    @property
    def values_per_row(self) -> int:
        """The number of inputs of the widest layer, since the rules are evaluated on only a few rows at a time."""
        return max(bank.wiring.numel() for bank in self.stack._banks)

    @property
    def description(self) -> str:
        return (
            "Module 2.3 is the third of the second layer. Every module forecasts the target, from inputs or from "
            "the modules before it, and the last one gives the forecast."
        )

    def forward(self, x: Tensor) -> Tensor:
        """Return the forecasts ``[rows, out_features]`` for ``x [rows, in_features]``."""
        if _is_exporting():
            # A graph for any number of rows cannot hold a number of chunks.
            return self.stack(x)
        chunks = x.split(max(256, 2**21 // self.n_rules))
        if len(chunks) > 1 and torch.is_grad_enabled():
            # Computed again in the backward pass, so that memory does not grow with the rows.
            return torch.cat([checkpoint(self.stack, chunk, use_reentrant=False) for chunk in chunks])
        return torch.cat([self.stack(chunk) for chunk in chunks])

    def module_name(self, layer: int, module: int) -> str:
        """Return a name such as "Module 2.3", which counts from 1, for a layer and a module that count from 0."""
        output, place = divmod(module, self.stack._banks[layer].n_modules // self.stack.out_features)
        return f"Module {layer + 1}.{place + 1}" + (f" of output {output + 1}" if self.stack.out_features > 1 else "")

    @torch.no_grad()
    def rule_bases(self) -> list[RuleBase]:
        return [base for layer, bank in enumerate(self.stack._banks) for base in self._modules_of(layer, bank)]

    def _modules_of(self, layer: int, bank: ModuleBank) -> list[RuleBase]:
        sets = fuzzy_sets(bank.sets)
        grid = grid_indices(bank.sets.n_sets, bank.window).tolist()
        coefficients = pad(bank.coefficients, (0 if bank.linear else bank.window, 0)).cpu()
        slopes = coefficients[..., None, :-1]
        intercepts = coefficients[..., -1:]
        bases = []
        for k, (wiring, type_2) in enumerate(zip(bank.wiring.tolist(), bank.is_type_2.tolist(), strict=True)):
            module_sets = [
                [one if type_2 else one.upper() for one in row[k * bank.window :][: bank.window]] for row in sets
            ]
            rules = [
                Rule(
                    {j: module_sets[s][j] for j, s in enumerate(chosen)},
                    slopes[-1, k, r],
                    intercepts[-1, k, r],
                    lower=(slopes[0, k, r], intercepts[0, k, r]) if type_2 else None,
                )
                for r, chosen in enumerate(grid)
            ]
            sources = [self.module_name(layer - 1, source) for source in wiring] if layer else wiring
            place = Place(layer, sources, output=k * self.stack.out_features // bank.n_modules)
            bases.append(RuleBase(rules, "product", "BMM" if type_2 else None, self.module_name(layer, k), place))
        return bases

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        layers = (bank.contributions(inputs).sum(0).permute(1, 2, 0) for bank, inputs in self.stack._inputs(x))
        return [module[..., None] for layer in layers for module in layer], {}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [module for layer in self.stack.rule_weights(x) for module in layer.unbind(-2)]
