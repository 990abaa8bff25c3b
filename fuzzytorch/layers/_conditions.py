"""What type-1 and type-2 antecedents share: the layout of rules over sets, their placement, and their firing."""

import math
from collections.abc import Sequence
from typing import Self

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch.functional import (
    FIRINGS,
    GRID_FIRINGS,
    Gradients,
    cast_logs,
    chunk_rows,
    cluster_means,
    fuzzy_cmeans,
    gaussian_log_firing,
    grid_indices,
    grid_log_firing,
    in_chunks,
    join_memberships,
    kmeans,
    moments,
)
from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._plain import is_untouched
from fuzzytorch.layers._sets import Sets
from fuzzytorch.layers._shapes import as_rows, check_last_dimension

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


class Conditions(nn.Module):
    """The base of :class:`Antecedent` and :class:`IntervalAntecedent`."""

    _starts_wide = True

    def __init__(
        self,
        in_features: int,
        n_rules: int | None,
        n_sets: int | None,
        shape: type[Sets],
        firing: str,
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
        self.firing = check_choice("firing", firing, GRID_FIRINGS if self.is_grid else FIRINGS)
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

    def _clusters_of_tested(self, tested: Tensor, fuzzy: bool = False) -> tuple[Tensor, Tensor]:
        """Centers and widths for as many rules as there are, by k-means or fuzzy c-means."""
        mean, scale = moments(tested)
        standard = (tested - mean) / scale
        if fuzzy:
            centers, spreads = fuzzy_cmeans(standard, self.n_rules)
        else:
            centers, labels = kmeans(standard, self.n_rules)
            spreads = cluster_means((standard - centers[labels]).square(), labels, torch.ones_like(centers)).sqrt()
        # The floor serves clusters of one row, and inputs that are constant within a cluster.
        return mean + scale * centers, self._widening * scale * spreads.clamp_min(0.2)

    @property
    def _widening(self) -> float:
        # A product over many inputs lets one rule take all the firing, and then the others get no gradient.
        # Widening the sets makes it start as soft as the mean form.
        return math.sqrt(self.sets.in_features if self.firing == "product" and self._starts_wide else 1)

    def _set_indices(self) -> Tensor:
        """Which set each rule uses on each tested input."""
        if self.is_grid:
            return grid_indices(self.sets.n_sets, self.sets.in_features)
        return torch.arange(self.n_rules)[:, None].expand(-1, self.sets.in_features)

    @property
    def _sums_log_memberships(self) -> bool:
        """Whether a rule's log firing is the sum or mean over sets of its own, which the shortcuts need."""
        return not self.is_grid and self.firing in ("product", "mean")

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

    def _joined(self, log_memberships: Tensor | tuple[Tensor, Tensor]) -> tuple[Tensor, ...]:
        bounds = log_memberships if isinstance(log_memberships, tuple) else (log_memberships,)
        return tuple((grid_log_firing if self.is_grid else join_memberships)(one, self.firing) for one in bounds)

    def _by_membership(
        self, tested: Tensor, dtype: torch.dtype | None, gradients: Gradients | None = None
    ) -> tuple[Tensor, ...]:
        """The log firing of each bound, from the membership of every set."""
        sets = self.sets
        step = chunk_rows(tested, sets.n_sets * sets.in_features)
        if step and type(sets).forward is Sets.forward and is_untouched(sets):

            def fire(rows: Tensor, *values: Tensor) -> tuple[Tensor, ...]:
                return self._joined(type(sets)._function(rows.unsqueeze(-2), *values))

            bounds = in_chunks(fire, step, tested, sets._values(), gradients)
        else:
            bounds = self._joined(sets(tested))
        return tuple(cast_logs(one, dtype or one.dtype) for one in bounds)

    def extra_repr(self) -> str:
        return f"n_rules={self.n_rules}, firing={self.firing!r}" + (", grid" if self.is_grid else "")
