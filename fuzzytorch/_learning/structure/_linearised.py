"""Least squares for a layer within any net, from the derivatives of the net's output in the rules' conclusions."""

from functools import reduce

import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.optim import Optimizer

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure._fuzzy_layer import FuzzyLayer
from fuzzytorch._learning.structure._watching import ROWS_AT_ONCE, derivatives, evaluating, watch
from fuzzytorch.functional import Equations, add_equations, normal_equations, solve_rules, wide_dtype
from fuzzytorch.layers import Affine

# Values of the design matrix that are held at a time.
_CHUNK_VALUES = 2**22


class Linearised:
    """Stands for a ``RuleSystem`` in least squares. Its equations hold about the present conclusions.

    They are exact if the net's output is linear in the conclusions, and otherwise give a step of Gauss-Newton.
    """

    _lone_rules_differ = False

    def __init__(self, layer: FuzzyLayer) -> None:
        if not isinstance(layer.consequent, Affine):
            raise InputError(f"{layer._title} needs a constant, linear or interval consequent for least squares.")
        self.layer = layer
        self.antecedent = layer.antecedent
        self.consequent = layer.consequent
        self.modules = layer._parts().modules
        # Whether each output follows the conclusions about it alone, and so has a small system of its own.
        self._by_output: bool | None = None

    @property
    def n_rules(self) -> int:
        return self.layer.n_rules

    def add_rules(self, centers: Tensor, widths: Tensor, *optimizers: Optimizer) -> None:
        self.layer.add_rules(centers, widths, *optimizers)

    def remove_rules(self, rules: list[int] | range, *optimizers: Optimizer) -> None:
        self.layer.remove_rules(rules, *optimizers)

    def __call__(self, x: Tensor) -> Tensor:
        """The net's outputs ``[rows, outputs]``."""
        with evaluating(self.layer.net):
            return self.layer.net(x).reshape(len(x), -1)

    @property
    def coefficients(self) -> Tensor:
        """``[rules, out, terms]``: the slopes, and last the intercept."""
        return torch.cat([self.consequent.weight, self.consequent.bias[..., None]], -1).detach()

    @torch.no_grad()
    def set_coefficients(self, values: Tensor) -> None:
        self.consequent.weight.copy_(values[..., :-1])
        self.consequent.bias.copy_(values[..., -1])

    def form(self, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The outputs ``[rows, outputs]``, their derivatives ``[rows, outputs, uses, rules, out]`` in the conclusions,
        and the terms ``[rows, uses, terms]`` of those. A net may use its layer at several times for one row."""
        output, calls = watch(self.layer.net, x, self.consequent, differentiate=True)
        n_rows = len(x)
        if any(len(call.x) % n_rows or (call.x.ndim > 2 and len(call.x) != n_rows) for call in calls):
            raise InputError(f"{self.layer._title} must get the net's rows in its first dimension, for least squares.")
        shape = (n_rows, -1, *self.consequent.bias.shape)
        with torch.enable_grad():
            totals = output.reshape(n_rows, -1).sum(0).unbind()
        slopes = [torch.cat([one.reshape(shape) for one in derivatives(total, calls)], 1) for total in totals]
        seen = torch.cat([call.x.detach().reshape(n_rows, -1, call.x.shape[-1]) for call in calls], 1)
        terms = pad(seen[..., : self.consequent.weight.shape[-1]], (0, 1), value=1.0)
        wide = wide_dtype(output)
        return output.detach().reshape(n_rows, -1).to(wide), torch.stack(slopes, 1).to(wide), terms.to(wide)

    @staticmethod
    def added(slopes: Tensor, terms: Tensor, coefficients: Tensor) -> Tensor:
        """What these coefficients add to the outputs ``[rows, outputs]``, to first order."""
        conclusions = torch.einsum("nut,rot->nuro", terms, coefficients.to(terms))
        return (slopes * conclusions[:, None]).sum((2, 3, 4))

    def _chunk_equations(self, x: Tensor, y: Tensor) -> Equations:
        output, slopes, terms = self.form(x)
        y = y.reshape(len(y), -1)
        if y.shape != output.shape:
            raise InputError(f"The net gives {output.shape[1]} values for each row, and the targets have {y.shape[1]}.")
        wanted = y - output + self.added(slopes, terms, self.coefficients)
        own = slopes[:, :, 0].diagonal(dim1=1, dim2=3)
        if self._by_output is None:
            alike = slopes.shape[2] == 1 and slopes.shape[1] == slopes.shape[-1]
            self._by_output = alike and bool(own.count_nonzero() == slopes.count_nonzero())
        if self._by_output:
            return normal_equations(own, terms[:, 0, :-1], wanted)
        design = torch.einsum("nkuro,nut->nkrot", slopes, terms).flatten(2).flatten(0, 1)
        return normal_equations(design[..., None], design[:, :0], wanted.reshape(-1, 1))

    def _normal_equations(self, x: Tensor, y: Tensor) -> Equations:
        per_row = self.coefficients.numel() * y[:1].numel()
        step = min(ROWS_AT_ONCE, max(64, _CHUNK_VALUES // max(per_row, 1)))
        return reduce(add_equations, map(self._chunk_equations, x.split(step), y.split(step)))

    def _solve(self, equations: Equations, l2: float, shrinkage: float) -> None:
        gram, moments = equations
        if not self._by_output:
            # All outputs' coefficients are solved together, as the terms of one output.
            ridge = torch.full_like(self.coefficients, l2, dtype=gram.dtype)
            ridge[..., -1] = 0
            gram = gram + ridge.flatten().diag()
            l2 = 0.0
        slopes, intercepts = solve_rules(gram, moments, self.n_rules, l2, shrinkage)
        self.set_coefficients(torch.cat([slopes, intercepts[..., None]], -1).reshape(self.coefficients.shape))
