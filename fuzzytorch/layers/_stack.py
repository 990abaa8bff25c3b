"""A deep fuzzy model as one layer."""

from collections.abc import Iterator
from typing import Self

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch.functional import stack_wiring
from fuzzytorch.layers._interval_sets import chosen_sets
from fuzzytorch.layers._modules import ModuleBank
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._sets import MakeSets
from fuzzytorch.layers._shapes import as_rows, check_last_dimension


class FuzzyStack(nn.Module):
    """A deep fuzzy system made of layers of small TSK modules, as in Zhang, Sun and Peng's hybrid deep fuzzy model.

    Each module sees only a moving window of the layer before it, so the number of rules does not grow exponentially
    with the inputs. An input layer is followed by ``stack_depth`` layers of equal width, and then by layers that narrow
    to one module. Each output has a stack of its own. The whole trains end to end, like any layer.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
        window: The number of inputs of a module, at least 2.
        n_sets: The number of sets on each of those. A module has a rule for every combination of them.
        stack_depth: The number of layers of equal width.
        stride: How far the window moves in the narrowing layers, at most ``window``. At 1 the number of modules grows
            with the square of the inputs, and at ``window`` in proportion to them.
        sets: Any shape that :class:`TSK` or :class:`IT2TSK` takes. With an interval shape the modules are type-2, and
            have a conclusion for each bound of the firing.
        consequent: ``"linear"`` or ``"constant"`` conclusions.
        lower_weight: In a type-2 module, the weight of the lower bound, as in :class:`BMM`.
        keep_prob: In training mode, the probability that a rule is kept for a sample; see :class:`DropRule`.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        banks: The layers. With interval sets, ``banks[i].is_type_2[k] = False`` makes one module type-1.

    Shape:
        Input ``[..., in_features]``; returns ``[..., out_features]``.

    Example:
        >>> [bank.n_modules for bank in FuzzyStack(6, 1).banks]
        [5, 4, 4, 3, 2, 1]
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        window: int = 2,
        n_sets: int = 2,
        stack_depth: int = 2,
        stride: int = 1,
        sets: str | MakeSets = "gaussian",
        consequent: str = "linear",
        lower_weight: float = 0.5,
        keep_prob: float = 1.0,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.in_features = width = check_count("in_features", in_features)
        self.out_features = check_count("out_features", out_features)
        if check_count("stride", stride) > check_count("window", window, least=2):
            raise InputError(f"A stride of {stride} would skip outputs between windows of {window}.")
        shape = chosen_sets(sets, interval=None)
        linear = check_choice("consequent", consequent, ("linear", "constant")) == "linear"
        self._banks: list[ModuleBank] = []
        for layer in stack_wiring(in_features, window, check_count("stack_depth", stack_depth, least=0), stride):
            # The outputs' stacks lie side by side, and share only the inputs.
            shift = width if self._banks else 0
            wiring = [[k * shift + place for place in module] for k in range(out_features) for module in layer]
            self._banks.append(ModuleBank(wiring, n_sets, shape, linear, lower_weight, keep_prob, device, dtype))
            width = len(layer)
        self.banks = nn.ModuleList(self._banks)

    @torch.no_grad()
    def init_from_data(self, x: Tensor) -> Self:
        """Space each module's sets over the range that its inputs take on ``x``, and return the layer."""
        for bank, inputs in self._inputs(as_rows(x, self.in_features, like=self._banks[0].coefficients)):
            bank.sets.span_data(inputs.flatten(0, 1).T)
        return self

    def _inputs(self, rows: Tensor) -> Iterator[tuple[ModuleBank, Tensor]]:
        """Each bank with its inputs. A bank's output is computed only when the caller moves on from it."""
        outputs = rows.T
        for bank in self._banks:
            inputs = bank.gather(outputs)
            yield bank, inputs
            outputs = bank.outputs(inputs)

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        """Return, for each layer, each rule's share in its module's output, ``[..., modules, rules]``."""
        check_last_dimension(x, self.in_features)
        found = (
            bank.weights(inputs).sum(0).permute(2, 1, 0) for bank, inputs in self._inputs(x.reshape(-1, x.shape[-1]))
        )
        return [weights.reshape(*x.shape[:-1], *weights.shape[1:]) for weights in found]

    def forward(self, x: Tensor) -> Tensor:
        """Return the output ``[..., out_features]`` for ``x [..., in_features]``."""
        check_last_dimension(x, self.in_features)
        outputs = x.reshape(-1, self.in_features).T
        for bank in self.banks:
            outputs = bank(outputs)
        return outputs.T.reshape(*x.shape[:-1], self.out_features)
