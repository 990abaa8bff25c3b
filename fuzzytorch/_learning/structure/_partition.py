"""NFISiS rules: cut the target, or its change, into intervals, and describe the rows of each."""

from dataclasses import dataclass, replace

import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_choice, check_count, check_flag, check_number
from fuzzytorch.functional import (
    fill_from_row,
    gaussian_log_firing,
    has_missing,
    join_memberships,
    log_gaussian,
    rows_with_target,
    rule_outputs,
)
from fuzzytorch.optim import RecursiveLeastSquares

# The thesis's names for the ways in which a rule fires.
OPERATORS = {"prod": "product", "min": "minimum", "max": "maximum", "minmax": "minmax", "equal": "equal"}


@dataclass(frozen=True)
class PartitionSettings:
    """The settings of one NFISiS rule base, which is NMR if ``adaptive_filter`` is None, and otherwise NTSK."""

    n_rules: int = 5
    fuzzy_operator: str = "prod"
    ponder: bool = True
    partition: str = "width"
    adaptive_filter: str | None = None
    lambda1: float = 1.0
    omega: float = 1000.0
    nfisis_compat: bool = False

    def __post_init__(self) -> None:
        check_count("The number of rules", self.n_rules)
        check_choice("fuzzy_operator", self.fuzzy_operator, OPERATORS)
        check_choice("partition", self.partition, ("width", "quantile"))
        check_flag("ponder", self.ponder)
        if self.adaptive_filter is not None:
            check_choice("adaptive_filter", self.adaptive_filter, ("RLS", "wRLS"))
        if check_number("lambda1", self.lambda1, 0, 1) == 0 or check_number("omega", self.omega) == 0:
            raise InputError("lambda1 and omega must be above 0.")


@dataclass(frozen=True)
class PartitionRules:
    """A fitted rule base, as tensors.

    Attributes:
        features, tested: The inputs that conclusions use, and those of them that vary and so have conditions.
        labels: The rule of each training row; -1 for none.
        ranges: ``[rules, 2]``, each rule's interval of the target (NMR) or of its change (NTSK).
        intercepts, slopes: ``[rules, outputs]``, and for NTSK ``[rules, outputs, features]``.
        output_widths: For NMR, whose intercepts are the centers of its output sets.
    """

    settings: PartitionSettings
    features: list[int]
    tested: list[int]
    labels: Tensor
    counts: Tensor
    ranges: Tensor
    centers: Tensor
    widths: Tensor
    intercepts: Tensor
    slopes: Tensor | None = None
    output_widths: Tensor | None = None
    filter: RecursiveLeastSquares | None = None

    def weights(self, x: Tensor) -> Tensor:
        """Normalised firing ``[rows, rules]``."""
        x = _columns(x, self.tested)
        firing = OPERATORS[self.settings.fuzzy_operator]
        if firing == "product":
            log_firing = gaussian_log_firing(x, self.centers, self.widths)
        else:
            log_firing = join_memberships(log_gaussian(x[:, None], self.centers, self.widths), firing)
        if self.settings.ponder:
            log_firing = log_firing + self.counts.log()
        if self.settings.nfisis_compat:
            log_firing = log_firing.clamp_min(x.new_tensor(1e-10).log())
        # With few rules, softmax runs several times faster along the first dimension.
        return log_firing.T.softmax(0).T

    def predict(self, x: Tensor) -> Tensor:
        if self.slopes is None:
            return self.weights(x) @ self.intercepts
        conclusions = rule_outputs(_columns(x, self.features), self.slopes, self.intercepts)
        return (self.weights(x)[..., None] * conclusions).sum(-2)

    def updated(self, x: Tensor, y: Tensor, sample_weight: Tensor | None = None) -> "PartitionRules":
        """NTSK's conclusions after these further rows. The filter is updated in place."""
        assert self.filter is not None
        weights = self.weights(x) if self.settings.adaptive_filter == "wRLS" else None
        if sample_weight is not None:
            weights = sample_weight[:, None] * (1 if weights is None else weights)
        self.filter.update(_columns(x, self.features), y, weights)
        slopes, intercepts = self.filter.solve()
        n_rules = len(self.counts)
        return replace(self, slopes=slopes.expand(n_rules, -1, -1), intercepts=intercepts.expand(n_rules, -1))


def _columns(x: Tensor, chosen: list[int]) -> Tensor:
    return x if len(chosen) == x.shape[1] else x[:, chosen]


def _last_rows(sample_weight: Tensor | None, count: int) -> Tensor | None:
    return None if sample_weight is None else sample_weight[len(sample_weight) - count :]


def _weighted_quantiles(values: Tensor, levels: Tensor, sample_weight: Tensor) -> Tensor:
    """The quantiles that the values would have if each were repeated as often as its weight says."""
    ordered, order = values.sort()
    totals = sample_weight[order].cumsum(0)
    places = levels * (totals[-1] - 1).clamp_min(0)
    below, above = (torch.searchsorted(totals, at, right=True) for at in (places.floor(), places.ceil()))
    return ordered[below.clamp_max(len(values) - 1)].lerp(ordered[above.clamp_max(len(values) - 1)], places.frac())


def _cut(values: Tensor, n_rules: int, partition: str, sample_weight: Tensor | None) -> tuple[Tensor, Tensor]:
    """Each value's interval, and the edges of the intervals."""
    steps = torch.linspace(0, 1, n_rules + 1, dtype=values.dtype, device=values.device)
    if partition == "quantile":
        edges = values.quantile(steps) if sample_weight is None else _weighted_quantiles(values, steps, sample_weight)
        return torch.bucketize(values, edges[1:-1].contiguous()), edges
    low, high = values.aminmax()
    size = (high - low) / n_rules if high > low else 1.0
    return ((values - low) / size).long().clamp_max(n_rules - 1), low + (high - low) * steps


def _describe(
    values: Tensor, labels: Tensor, counts: Tensor, sample_weight: Tensor | None = None
) -> tuple[Tensor, Tensor, Tensor]:
    """Each rule's mean and standard deviation (divisor n - 1) of each column, and which columns vary."""
    # Columns lie along the first dimension, where scatter_add is fastest. Shifting keeps a constant one exact.
    shifted = (values - values[0]).T.contiguous()
    index = labels.expand(values.shape[1], -1)
    zeros = values.new_zeros(values.shape[1], len(counts))

    def sums(terms: Tensor) -> Tensor:
        return zeros.scatter_add(1, index, terms if sample_weight is None else terms * sample_weight)

    means = sums(shifted) / counts
    squares = sums((shifted - means.gather(1, index)).square())
    if sample_weight is None:
        spread = shifted.std(1, correction=0, keepdim=True)
    else:
        shares = sample_weight[:, None] / sample_weight.sum()
        spread = ((shifted - shifted @ shares).square() @ shares).sqrt()
    widths = (squares / (counts - 1).clamp_min(1)).sqrt()
    # A rule of one row, or of equal values, has no width of its own.
    widths = torch.where(widths > 1e-6 * spread, widths, torch.where(spread > 0, 0.1 * spread, 1.0))
    return means.T + values[0], widths.T, spread[:, 0] > 0


def _describe_observed(y: Tensor, labels: Tensor, n_groups: int) -> tuple[Tensor, Tensor]:
    """The means and widths of :func:`_describe` over the observed targets. A rule that has none for a step takes the
    mean of all rules' rows, and a step that was never observed concludes zero."""
    means = y.new_zeros(n_groups, y.shape[1])
    widths = y.new_ones(n_groups, y.shape[1])
    for k, rows in enumerate(~y.isnan().T):
        if rows.any():
            counts = torch.bincount(labels[rows], minlength=n_groups).to(y.dtype)
            mean, width, _ = _describe(y[rows, k, None], labels[rows], counts)
            means[:, k] = torch.where(counts > 0, mean[:, 0], y[rows, k].mean())
            widths[:, k] = width[:, 0]
    return means, widths


class Groups:
    """The mean and spread of every input and output over the rows of each label. Labels without rows are dropped.

    ``labels`` may leave out the first row, which has no change from an earlier one.
    """

    def __init__(
        self, x: Tensor, y: Tensor, labels: Tensor, edges: Tensor, sample_weight: Tensor | None = None
    ) -> None:
        sample_weight = _last_rows(sample_weight, len(labels))
        counts = torch.bincount(labels, sample_weight, minlength=len(edges) - 1)
        skipped = len(x) - len(labels)
        kept = counts > 0
        labels = (kept.cumsum(0) - 1)[labels]
        self.counts = counts[kept].to(x.dtype)
        means, widths, varies = _describe(torch.cat([x, y], 1)[skipped:], labels, self.counts, sample_weight)
        self.centers, self.output_centers = means.tensor_split([x.shape[1]], 1)
        self.widths, self.output_widths = widths.tensor_split([x.shape[1]], 1)
        if has_missing(y):
            self.output_centers, self.output_widths = _describe_observed(y[skipped:], labels, len(self.counts))
        self.labels = torch.nn.functional.pad(labels, (skipped, 0), value=-1)
        self.ranges = torch.stack([edges[:-1], edges[1:]], 1)[kept]
        self.varies = varies.tolist()

    def rules(self, settings: PartitionSettings, features: list[int] | None = None) -> PartitionRules:
        """A Mamdani rule for each group, on these inputs or on all."""
        features = list(range(self.centers.shape[1])) if features is None else features
        tested = [j for j in features if self.varies[j]] or features[:1]
        return PartitionRules(
            settings,
            features,
            tested,
            self.labels,
            self.counts,
            self.ranges,
            _columns(self.centers, tested),
            _columns(self.widths, tested),
            intercepts=self.output_centers,
            output_widths=self.output_widths,
        )


class Partitioner:
    """Fits NMR and NTSK to ``x [rows, inputs]`` and ``y [rows, outputs]`` in time order.

    Several outputs share one set of rules, cut by their mean. A search tries the same cut with many subsets of
    the inputs, so each cut is made once. A NaN in ``y`` is a missing target, and rows without any are left out.
    A row counts as often as its ``sample_weight`` says, which goes only with complete targets.
    """

    def __init__(self, x: Tensor, y: Tensor, sample_weight: Tensor | None = None) -> None:
        assert sample_weight is None or not has_missing(y)
        self.sample_weight = sample_weight
        self.x, self.y = rows_with_target(x, y)
        self._made: dict[tuple[int, str, bool, bool], Groups] = {}

    def _groups(self, n_rules: int, partition: str, by_change: bool, compat: bool) -> Groups:
        values = fill_from_row(self.y).mean(1)
        if by_change:
            values = values.diff(prepend=values[:1] if compat or len(values) == 1 else None)
        labels, edges = _cut(values, n_rules, partition, _last_rows(self.sample_weight, len(values)))
        if compat:
            labels[0] = 0
        return Groups(self.x, self.y, labels, edges, self.sample_weight)

    def fit(self, settings: PartitionSettings, features: list[int] | None = None) -> PartitionRules:
        """The rules on these inputs, or on all. Empty rules are dropped."""
        x = self.x
        y = self.y
        compat = settings.nfisis_compat
        cut = (settings.n_rules, settings.partition, settings.adaptive_filter is not None, compat)
        if cut not in self._made:
            self._made[cut] = self._groups(*cut)
        rules = self._made[cut].rules(settings, features)
        if not settings.adaptive_filter:
            return rules

        weighted = settings.adaptive_filter == "wRLS"
        start = RecursiveLeastSquares(
            _columns(x, rules.features),
            n_models=len(rules.counts) if weighted else 1,
            intercept=y[0].nan_to_num(0.0) if compat else torch.zeros_like(y[0]),
            omega=settings.omega,
            forgetting=1.0 if weighted else settings.lambda1,
        )
        x = x[int(compat) :]
        y = y[int(compat) :]
        return replace(rules, filter=start, output_widths=None).updated(x, y, _last_rows(self.sample_weight, len(x)))
