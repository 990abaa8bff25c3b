"""Fitting one layer of a deep fuzzy model, every module to the final target, and choosing type-2 modules.

``inputs`` are ``[modules, window, rows]`` and ``targets`` are ``[modules, rows]`` throughout. A NaN among
the targets is missing.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.utils import parameters_to_vector, vector_to_parameters

from fuzzytorch._errors import check_choice, check_count, check_number
from fuzzytorch._learning.structure._ranks import ALONE, Ranks
from fuzzytorch.functional import grid_indices, moments, normal_equations, solve_rules, zero_where_missing
from fuzzytorch.layers import ModuleBank, UncertainWidthSets
from fuzzytorch.optim import AdaBound

Data = tuple[Tensor, Tensor]


def _chunks(bank: ModuleBank, *tensors: Tensor) -> zip:
    """Rows in pieces that stay in the cache."""
    step = max(64, 2**17 // (bank.n_modules * bank.n_rules))
    return zip(*(tensor.split(step, -1) for tensor in tensors), strict=True)


@torch.no_grad()
def bank_outputs(bank: ModuleBank, inputs: Tensor) -> Tensor:
    return torch.cat([bank.outputs(part) for (part,) in _chunks(bank, inputs)], -1)


def module_errors(bank: ModuleBank, data: Data) -> Tensor:
    """Each module's RMSE, which is zero for one without any target."""
    inputs, targets = data
    squares = zero_where_missing(bank_outputs(bank, inputs) - targets, targets).square()
    return (squares.sum(-1) / (~targets.isnan()).sum(-1).clamp_min(1)).sqrt()


@torch.no_grad()
def solve_modules(bank: ModuleBank, data: Data, l2: float, shrinkage: float, ranks: Ranks = ALONE) -> None:
    """Solve each module's conclusions by least squares. Each bound of a type-2 rule counts as a rule of its own."""
    sums = [
        normal_equations(bank.weights(x).flatten(0, 1).permute(2, 0, 1), bank.terms(x)[:, :-1].permute(2, 0, 1), y.T)
        for x, y in _chunks(bank, *(part[..., ranks.own] for part in data))
    ]
    gram, products = (ranks.sum(torch.stack(parts).sum(0)) for parts in zip(*sums, strict=True))
    slopes, intercepts = solve_rules(gram, products, len(bank.coefficients) * bank.n_rules, l2, shrinkage)
    solved = torch.cat([slopes, intercepts[..., None]], -1).unflatten(0, (-1, bank.n_rules))
    bank.coefficients.copy_(solved.transpose(1, 2))


@torch.no_grad()
def wang_mendel(bank: ModuleBank, data: Data) -> None:
    """The Wang-Mendel method: a rule concludes the firing-weighted mean target of the rows on which it fires most.

    A rule that has no such rows takes the mean conclusion of the nearest rules in the grid that have some.
    """
    votes, totals = bank.coefficients.new_zeros(2, bank.n_modules, bank.n_rules)
    for x, y in _chunks(bank, *data):
        strength, cell = bank.weights(x).sum(0).max(0)
        votes.scatter_add_(1, cell, zero_where_missing(strength, y))
        totals.scatter_add_(1, cell, zero_where_missing(strength * y, y))
    places = grid_indices(bank.sets.n_sets, bank.window).to(votes)
    distances = torch.cdist(places, places, p=1)
    bank.coefficients.zero_()
    for module, filled in enumerate(votes > 0):
        if not filled.any():
            continue
        nearest = (distances[:, filled] == distances[:, filled].amin(1, keepdim=True)).to(votes)
        bank.coefficients[:, module, :, -1] = nearest @ (totals / votes)[module, filled] / nearest.sum(1)


@dataclass(frozen=True)
class ModuleRecipe:
    """How the modules of one layer are trained.

    Conclusions ``start`` from ``zero``, ``random`` (uniform on [0, 1]), ``least_squares`` or ``wang_mendel``. Then come
    ``steps`` mini-batch steps of MBGD-RDA, with ``l2`` relative to a batch's summed squared error.
    """

    start: str = "zero"
    steps: int = 110
    batch_size: int = 256
    lr: float = 0.01
    l2: float = 0.05
    shrinkage: float = 0.0

    def __post_init__(self) -> None:
        check_choice("model.start", self.start, ("zero", "random", "least_squares", "wang_mendel"))
        check_count("model.steps", self.steps, least=0)
        check_count("model.batch_size", self.batch_size)
        for name in ("lr", "l2", "shrinkage"):
            check_number(f"model.{name}", getattr(self, name))

    @torch.no_grad()
    def initialise(self, bank: ModuleBank, data: Data, ranks: Ranks = ALONE) -> None:
        x = data[0].flatten(0, 1).T
        bank.sets.span_data(x)
        if bank.sets._name in ("gaussian", "uncertain_width"):
            bank.sets.widths = moments(x)[1]
        if isinstance(bank.sets, UncertainWidthSets):
            bank.sets.ratios = 0.6
        bank.coefficients.zero_()
        if self.start == "random":
            bank.coefficients.copy_(torch.rand(bank.coefficients.shape))
        elif self.start == "least_squares":
            solve_modules(bank, data, self.l2, self.shrinkage, ranks)
        elif self.start == "wang_mendel":
            wang_mendel(bank, data)

    def descend(
        self, bank: ModuleBank, data: Data, watch: Callable[[int], None] = lambda step: None, ranks: Ranks = ALONE
    ) -> None:
        """Descend on the sum of the modules' losses. They share no parameter, so each learns as it would alone."""
        parameters = [bank.coefficients, *bank.sets.parameters()]
        # The parameters become views of one vector, which the optimiser then moves in one go.
        flat = parameters_to_vector(parameters).detach()
        vector_to_parameters(flat, parameters)
        optimizer = AdaBound([flat], lr=self.lr)
        decay = torch.zeros_like(flat)
        decay[: bank.coefficients.numel()].view_as(bank.coefficients)[..., :-1] = self.l2
        samples = torch.cat([data[0], data[1][:, None]], 1).flatten(0, 1).T.contiguous()
        for step in range(1, self.steps + 1):
            rows = torch.randperm(len(samples))[: self.batch_size].to(samples.device)
            batch = samples.index_select(0, rows[ranks.own]).T.contiguous().unflatten(0, (bank.n_modules, -1))
            dropped = bank.draw_dropped(len(rows))
            outputs = bank.outputs(batch[:, :-1], dropped if dropped is None else dropped[..., ranks.own])
            errors = zero_where_missing(outputs.detach() - batch[:, -1], batch[:, -1])
            # The gradients of half the squared error and of half the penalty are known, so autograd is spared them.
            gradients = torch.autograd.grad(outputs, parameters, errors)
            flat.grad = ranks.sum(torch.cat([gradient.reshape(-1) for gradient in gradients])).addcmul_(decay, flat)
            optimizer.step()
            watch(step)

    def fit(
        self, bank: ModuleBank, data: Data, held_out: Data | None, watch: Callable[[int], None], ranks: Ranks = ALONE
    ) -> None:
        """Initialise and train the modules, calling ``watch`` with the number of each step.

        A module goes back to its start if it diverges, or if the start was fitted and the steps made it worse.
        """
        self.initialise(bank, data, ranks)
        watch(0)
        if not self.steps:
            return
        start = [p.detach().clone() for p in bank.parameters()]
        before = module_errors(bank, held_out or data)
        self.descend(bank, data, watch, ranks)
        after = module_errors(bank, held_out or data)
        fitted_start = self.start in ("least_squares", "wang_mendel")
        # Divergence grows by a factor at each step, and is often still finite after the last.
        undo = ~(after <= (before if fitted_start else 10 * before + 1))
        if undo.any() and not fitted_start:
            warnings.warn(
                "Some modules diverged, and went back to their untrained start. Steps that are too long cause this; "
                "try a lower model.batch_size, model.steps, model.lr or data.scale_to.",
                stacklevel=2,
            )
        with torch.no_grad():
            for parameter, old in zip(bank.parameters(), start, strict=True):
                chosen = undo[:, None, None] if parameter is bank.coefficients else undo.repeat_interleave(bank.window)
                parameter.copy_(torch.where(chosen, old, parameter))


def operation_counts(bank: ModuleBank) -> Tensor:
    """The arithmetic in one module's forward pass: memberships, firing and conclusions, for each bound."""
    per_bound = bank.window * bank.sets.n_sets + bank.n_rules * (bank.window + bank.coefficients.shape[-1])
    return per_bound * (1 + bank.is_type_2.to(bank.coefficients.dtype))


def weak_modules(errors: Tensor, costs: Tensor, error_weight: float, threshold: float) -> Tensor:
    """Which modules have a performance index more than ``threshold`` standard deviations below the mean.

    The index is equation 4.8 of the HDFM paper, and falls with a module's shares of the error and of the cost.
    """
    shares = [part / part.sum().clamp_min(torch.finfo(part.dtype).tiny) for part in (errors, costs)]
    index = 1 / (error_weight * shares[0] + (1 - error_weight) * shares[1])
    return index < index.mean() * (1 - 1e-9) - threshold * index.std(correction=0)
