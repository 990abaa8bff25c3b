"""Rule conditions of which each rule keeps only a few."""

import torch
from torch import Tensor, nn

from fuzzytorch.layers._parameters import Device
from fuzzytorch.layers._sets import GaussianSets
from fuzzytorch.layers._shapes import check_last_dimension


class SparseAntecedent(nn.Module):
    """Gaussian conditions joined by product, where each rule tests its own choice of the inputs.

    ``tested [n_rules, in_features]`` is 1 for each condition in use. Rules start with all of them, and
    :meth:`prune` takes away those that matter least.

    Shape:
        input ``[..., in_features]``; returns log firing ``[..., n_rules]``.

    Example:
        >>> antecedent = SparseAntecedent(in_features=6, n_rules=3)
        >>> antecedent.prune(torch.randn(100, 6), n_conditions=2)
        >>> antecedent.tested.sum(-1).tolist()
        [2.0, 2.0, 2.0]
    """

    tested: Tensor

    def __init__(
        self, in_features: int, n_rules: int, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__()
        self.sets = GaussianSets(in_features, n_rules, device=device, dtype=dtype)
        self.register_buffer("tested", torch.ones_like(self.sets.centers))

    def forward(self, x: Tensor) -> Tensor:
        check_last_dimension(x, self.sets.in_features)
        return self.by_column(x[..., None])[..., 0]

    def by_column(self, x: Tensor) -> Tensor:
        """The same for ``[..., in_features, rows]``, returning ``[..., n_rules, rows]``, which is faster."""
        centers = self.sets.centers
        sharpness = self.tested / self.sets.widths.square()
        pull = sharpness * centers
        slopes = torch.cat([pull, sharpness / -2], 1).expand(*x.shape[:-2], -1, -1)
        return slopes @ torch.cat([x, x.square()], -2) - (pull * centers).sum(1, keepdim=True) / 2

    @torch.no_grad()
    def importance(self, x: Tensor) -> Tensor:
        """How much each condition's log membership varies over the rows ``x [rows, in_features]``."""
        return self.sets(x).std(0, correction=0) * self.tested

    @torch.no_grad()
    def prune(self, x: Tensor, n_conditions: int) -> None:
        """Leave each rule the ``n_conditions`` that do most to tell the rows ``x`` apart."""
        kept = self.importance(x).topk(min(n_conditions, self.sets.in_features)).indices
        self.tested.mul_(torch.zeros_like(self.tested).scatter_(1, kept, 1.0))
