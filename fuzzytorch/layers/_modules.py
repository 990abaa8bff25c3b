"""Many small TSK systems as one batched operation.

Tensors here are laid out with the rows last, where torch's loops are long enough to be fast.
"""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_number
from fuzzytorch.functional import drop_rules, grid_rules_first, log_zero
from fuzzytorch.layers._conditions import MAX_GRID_RULES, grid_size
from fuzzytorch.layers._interval_sets import IntervalSets
from fuzzytorch.layers._parameters import Device, empty_parameter
from fuzzytorch.layers._sets import MakeSets


class ModuleBank(nn.Module):
    """One layer of a :class:`FuzzyStack`: a grid of rules for each module, over that module's own inputs.

    Attributes:
        wiring: ``[modules, window]``, each module's inputs.
        sets: The sets of all modules side by side: input ``j`` of module ``k`` is feature ``k * window + j``.
        coefficients: ``[bounds, modules, rules, terms]``, the slopes and last the intercept. Interval sets
            have two bounds: the conclusions under lower firing, and then under upper firing.
        is_type_2: With interval sets, which modules use their lower sets and conclusions.
    """

    wiring: Tensor
    is_type_2: Tensor

    def __init__(
        self,
        wiring: list[list[int]],
        n_sets: int,
        shape: MakeSets,
        linear: bool,
        lower_weight: float,
        keep_prob: float,
        device: Device,
        dtype: torch.dtype | None,
    ) -> None:
        super().__init__()
        self._wiring = wiring
        self.n_modules = len(wiring)
        self.window = len(wiring[0])
        self.n_rules = grid_size(self.window, n_sets, MAX_GRID_RULES)
        self.linear = linear
        self.lower_weight = check_number("lower_weight", lower_weight, 0, 1)
        self.keep_prob = check_number("keep_prob", keep_prob, 0, 1)
        self.sets = shape(self.n_modules * self.window, n_sets, device=device, dtype=dtype)
        self.interval = interval = isinstance(self.sets, IntervalSets)
        terms = self.window * linear + 1
        self.coefficients = empty_parameter(
            1 + interval, self.n_modules, self.n_rules, terms, device=device, dtype=dtype
        )
        self.register_buffer("wiring", torch.tensor(wiring, device=device))
        self.register_buffer("is_type_2", torch.full((self.n_modules,), interval, device=device))
        self.reset_parameters()

    @torch.no_grad()
    def reset_parameters(self) -> None:
        """Spread the sets over standardised input, with conclusions that pass it on at about the same size."""
        self.wiring.copy_(torch.tensor(self._wiring))
        self.is_type_2.fill_(self.interval)
        ones = torch.ones_like(self.sets.centers[0])
        self.sets.span(-1.5 * ones, 3 * ones)
        self.coefficients.normal_(0, 0.1 if self.linear else 1.0)
        self.coefficients[..., :-1] += 1 / self.window

    def gather(self, outputs: Tensor) -> Tensor:
        """Each module's inputs ``[modules, window, rows]`` from the layer before's ``[width, rows]``."""
        return outputs[self.wiring]

    def terms(self, inputs: Tensor) -> Tensor:
        """What the coefficients multiply: ``[modules, terms, rows]``."""
        return nn.functional.pad(inputs if self.linear else inputs[:, :0], (0, 0, 0, 1), value=1.0)

    def _log_memberships(self, columns: Tensor) -> Tensor:
        """``[sets, bounds, features, rows]`` from ``[features, rows]``."""
        sets = self.sets
        if sets._is_plain:
            logs = type(sets)._function(columns, *(value[..., None] for value in sets._values()))
            return torch.stack(logs, 1) if self.interval else logs[:, None]
        logs = sets(columns.T)
        logs = torch.stack(logs, 2) if self.interval else logs[:, :, None]
        return logs.movedim(0, -1).clamp_min(log_zero(logs.dtype) / self.window)

    def weights(self, inputs: Tensor, dropped: Tensor | None = None) -> Tensor:
        """The weight of each conclusion in its module's output: ``[bounds, rules, modules, rows]``.

        ``dropped`` is DropRule's addition to the log firing, ``[rules, modules, rows]``.
        """
        logs = self._log_memberships(inputs.flatten(0, 1))
        log_firing = grid_rules_first(logs.unflatten(2, (self.n_modules, self.window)).unbind(3), torch.add)
        weights = (log_firing if dropped is None else log_firing + dropped[:, None]).softmax(0).transpose(0, 1)
        if not self.interval:
            return weights
        lower_weight = self.lower_weight * self.is_type_2.to(weights.dtype)
        return weights * torch.stack([lower_weight, 1 - lower_weight])[:, None, :, None]

    def draw_dropped(self, n_rows: int) -> Tensor | None:
        if self.keep_prob == 1:
            return None
        return drop_rules(self.coefficients.new_zeros(self.n_rules, self.n_modules, n_rows), self.keep_prob, dim=0)

    def contributions(self, inputs: Tensor, dropped: Tensor | None = None) -> Tensor:
        """Each conclusion times its weight, shaped like :meth:`weights`."""
        return self.weights(inputs, dropped) * (self.coefficients @ self.terms(inputs)).transpose(1, 2)

    def outputs(self, inputs: Tensor, dropped: Tensor | None = None) -> Tensor:
        """``[modules, rows]``."""
        return self.contributions(inputs, dropped).sum((0, 1))

    def forward(self, outputs: Tensor) -> Tensor:
        return self.outputs(self.gather(outputs), self.draw_dropped(outputs.shape[-1]) if self.training else None)

    def extra_repr(self) -> str:
        return f"n_modules={self.n_modules}, window={self.window}, n_rules={self.n_rules}"
