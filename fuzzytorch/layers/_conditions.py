"""What type-1 and type-2 antecedents share: the layout of rules over sets, their placement, and their firing."""

import copy
import math
from collections.abc import Iterable, Sequence
from typing import Self

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from fuzzytorch._errors import InputError, check_count
from fuzzytorch.functional import (
    Gradients,
    cast_logs,
    chunk_rows,
    fuzzy_cmeans,
    gaussian_log_firing,
    grid_indices,
    grid_log_firing,
    in_chunks,
    join_memberships,
    kmeans_with_spreads,
    log_zero,
    moments,
)
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._rule_editing import PerRule, reindex_rules, rows_of
from fuzzytorch.layers._sets import MakeSets, Sets
from fuzzytorch.layers._shapes import as_rows, check_last_dimension
from fuzzytorch.layers._t_norms import Product, chosen_firing

MAX_GRID_RULES = 10_000


def grid_size(in_features: int, n_sets: int, max_rules: int) -> int:
    n_rules = check_count("n_sets", n_sets) ** check_count("in_features", in_features)
    if n_rules > max_rules:
        count = f"{n_rules:,}" if n_rules < 10**15 else f"about 10^{math.log10(n_rules):.0f}"
        raise InputError(
            f"A grid of {n_sets} sets on each of {in_features} inputs has {count} rules, and max_rules is "
            f"{max_rules:,}. Use fewer inputs or sets, or give n_rules in place of n_sets (model=tsk): "
            "each rule then has sets of its own, and the count does not grow with the inputs."
        )
    return n_rules


def _checked_inputs(chosen: Sequence[int] | None, in_features: int) -> list[int]:
    if chosen is None:
        return list(range(in_features))
    if not len(chosen) or len(set(chosen)) < len(chosen) or not all(j in range(in_features) for j in chosen):
        raise InputError(f"tested_inputs must be distinct indices below {in_features}, got {chosen!r}.")
    return sorted(int(j) for j in chosen)


class Conditions(PerRule):
    """The base of :class:`Antecedent` and :class:`IntervalAntecedent`."""

    _starts_wide = True
    # How many bounds the sets give.
    _n_bounds = 1

    def __init__(
        self,
        in_features: int,
        n_rules: int | None,
        n_sets: int | None,
        shape: MakeSets,
        firing: str | nn.Module,
        tested_inputs: Sequence[int] | None,
        max_rules: int,
        device: Device,
        dtype: torch.dtype | None,
    ) -> None:
        super().__init__()
        if (n_rules is None) == (n_sets is None):
            raise InputError("Give either n_rules (each rule has its own sets) or n_sets (a grid of rules).")
        self.in_features = check_count("in_features", in_features)
        self.tested_inputs = _checked_inputs(tested_inputs, in_features)
        n_tested = len(self.tested_inputs)
        self.is_grid = n_sets is not None
        if n_sets is None:
            self.n_rules = n_sets = check_count("n_rules", n_rules)
        else:
            self.n_rules = grid_size(n_tested, n_sets, check_count("max_rules", max_rules))
        self.firing = chosen_firing(firing, self.is_grid)
        self.sets = shape(n_tested, n_sets, device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Spread the rules over standardised input."""
        ones = torch.ones_like(self.sets.centers[0])
        if self.is_grid:
            self.sets.span(-2 * ones, 4 * ones)
        else:
            self.sets.place(torch.randn_like(self.sets.centers), self._widening)

    def init_from_data(self, x: Tensor) -> Self:
        """Place the rules on the k-means clusters of ``x [..., in_features]``, and return the layer.

        The sets of a grid are instead spaced evenly over the range of each input.
        """
        self._place_rules(self._tested(as_rows(x, self.in_features, like=self.sets.centers)))
        return self

    def _place_rules(self, tested: Tensor) -> None:
        if self.is_grid:
            self.sets.span_data(tested)
        else:
            self.sets.place(*self._clusters_of_tested(tested))

    def _clusters(self, x: Tensor) -> tuple[Tensor, Tensor]:
        return self._clusters_of_tested(self._tested(x))

    def _clusters_of_tested(self, tested: Tensor, fuzzy: bool = False, count: int = 0) -> tuple[Tensor, Tensor]:
        """Centers and widths for ``count`` rules, or as many as there are, by k-means or fuzzy c-means."""
        mean, scale = moments(tested)
        standard = (tested - mean) / scale
        centers, spreads = (fuzzy_cmeans if fuzzy else kmeans_with_spreads)(standard, count or self.n_rules)
        # The floor serves clusters of one row, and inputs that are constant within a cluster.
        return mean + scale * centers, self._widening * scale * spreads.clamp_min(0.2)

    @property
    def _widening(self) -> float:
        # A product over many inputs lets one rule take all the firing, and then the others get no gradient.
        # Widening the sets makes it start as soft as the mean form.
        modules = [] if isinstance(self.firing, str) else self.firing.modules()
        multiplies = self.firing == "product" or any(isinstance(one, Product) for one in modules)
        return math.sqrt(self.sets.in_features if multiplies and self._starts_wide else 1)

    @property
    def _firing_name(self) -> str:
        """The firing's name, or the class of its module. In a sequence, the first module joins the memberships."""
        joining = self.firing[0] if isinstance(self.firing, nn.Sequential) else self.firing
        if isinstance(joining, str):
            return joining
        return "product" if type(joining) is Product else type(joining).__name__

    def _rule_tensors(self) -> dict[str, Tensor]:
        return {} if self.is_grid else rows_of(self.sets, self.n_rules, "sets")

    def _set_count(self, n_rules: int) -> None:
        self.n_rules = self.sets.n_sets = n_rules

    def _check_editable(self) -> None:
        if self.is_grid:
            raise InputError("A grid's rules share their sets, so they cannot be added or removed one by one.")

    @torch.no_grad()
    def _add_rules(
        self, parts: list[PerRule], centers: Tensor, widths: Tensor | float, optimizers: Iterable[Optimizer]
    ) -> None:
        """Append rules to all ``parts`` of a rule base, of which this is one."""
        self._check_editable()
        n_old = self.n_rules
        centers = as_rows(centers, self.sets.in_features, like=self.sets.centers)
        # Sets are placed all at once, so the new ones are placed in a copy that holds nothing else.
        placed = copy.deepcopy(self)
        reindex_rules([placed], [0] * len(centers), [])
        placed.sets.place(centers, widths)
        reindex_rules(parts, [*range(n_old), *[-1] * len(centers)], optimizers)
        for part in parts:
            part._start_rules(n_old)
        for tensor, values in zip(self._rule_tensors().values(), placed._rule_tensors().values(), strict=True):
            tensor[n_old:] = values

    def _remove_rules(self, parts: list[PerRule], rules: Iterable[int], optimizers: Iterable[Optimizer]) -> None:
        removed = {int(rule) for rule in rules}
        present = set(range(self.n_rules))
        if not removed < present:
            raise InputError(
                f"Cannot remove rules {sorted(removed)} of {self.n_rules}: each must exist, and one must stay."
            )
        self._check_editable()
        reindex_rules(parts, sorted(present - removed), optimizers)

    def _set_indices(self) -> Tensor:
        """Which set each rule uses on each tested input."""
        if self.is_grid:
            return grid_indices(self.sets.n_sets, self.sets.in_features)
        return torch.arange(self.n_rules)[:, None].expand(-1, self.sets.in_features)

    @property
    def _sums_log_memberships(self) -> bool:
        """Whether a rule's log firing is the sum or mean over sets of its own, which the shortcuts need."""
        return not self.is_grid and isinstance(self.firing, str) and self.firing in ("product", "mean")

    def _has_shortcut_for(self, shape: type[Sets]) -> bool:
        """Whether the firing may be worked out from the parameters of such sets, without calling them."""
        return self._sums_log_memberships and self.sets._name == shape._name and self.sets._is_plain

    def _tested(self, x: Tensor) -> Tensor:
        check_last_dimension(x, self.in_features)
        return x if self.sets.in_features == self.in_features else x[..., self.tested_inputs]

    def _joint_log_widths(self, log_widths: Tensor) -> Tensor:
        """The log widths for which a plain product of Gaussian memberships gives this antecedent's firing."""
        return log_widths + math.log(self.sets.in_features) / 2 if self.firing == "mean" else log_widths

    def _gaussian(self, tested: Tensor, widths: Tensor, dtype: torch.dtype | None) -> Tensor:
        if self.firing == "mean":
            widths = widths * math.sqrt(self.sets.in_features)
        return gaussian_log_firing(tested, self.sets.centers, widths, dtype=dtype)

    def _joined(self, log_memberships: Tensor | tuple[Tensor, ...]) -> tuple[Tensor, ...]:
        bounds = log_memberships if isinstance(log_memberships, tuple) else (log_memberships,)
        if isinstance(self.firing, str):
            return tuple((grid_log_firing if self.is_grid else join_memberships)(one, self.firing) for one in bounds)
        logs = bounds[0] if len(bounds) == 1 else torch.stack(bounds)
        if self.is_grid:
            chosen = grid_indices(self.sets.n_sets, self.sets.in_features, logs.device)
            logs = logs.gather(-2, chosen.expand(*logs.shape[:-2], -1, -1))
        log_firing = self.firing(logs)
        if log_firing.shape != logs.shape[:-1]:
            raise InputError(
                f"{type(self.firing).__name__} must return log firing of shape {tuple(logs.shape[:-1])} for "
                f"memberships of shape {tuple(logs.shape)}, got {tuple(log_firing.shape)}."
            )
        return (log_firing,) if len(bounds) == 1 else log_firing.unbind()

    def _memberships(self, tested: Tensor) -> tuple[Tensor, ...]:
        """Call the sets, and check what those of a user give."""
        found = self.sets(tested)
        bounds = tuple(found) if isinstance(found, tuple | list) else (found,)
        if self.sets._is_plain and len(bounds) == self._n_bounds:
            return bounds
        wanted = (*tested.shape[:-1], self.sets.n_sets, self.sets.in_features)
        shapes = [tuple(one.shape) for one in bounds]
        if shapes != [wanted] * self._n_bounds:
            what = "log memberships" if self._n_bounds == 1 else "the lower and the upper log memberships, each"
            raise InputError(f"{type(self.sets).__name__} must return {what} of shape {wanted}, got {shapes}.")
        # The logarithm of no membership at all would make 0 / 0 of an input outside every set.
        return tuple(one.clamp_min(log_zero(one.dtype) / self.sets.in_features) for one in bounds)

    def _by_membership(
        self, tested: Tensor, dtype: torch.dtype | None, gradients: Gradients | None = None
    ) -> tuple[Tensor, ...]:
        """The log firing of each bound, from the membership of every set."""
        sets = self.sets
        step = chunk_rows(tested, sets.n_sets * sets.in_features)
        if step and isinstance(self.firing, str) and sets._is_plain:

            def fire(rows: Tensor, *values: Tensor) -> tuple[Tensor, ...]:
                return self._joined(type(sets)._function(rows.unsqueeze(-2), *values))

            bounds = in_chunks(fire, step, tested, sets._values(), gradients)
        else:
            bounds = self._joined(self._memberships(tested))
        return tuple(cast_logs(one, dtype or one.dtype) for one in bounds)

    def extra_repr(self) -> str:
        return f"n_rules={self.n_rules}, firing={self._firing_name!r}" + (", grid" if self.is_grid else "")
