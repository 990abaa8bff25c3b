"""Rules with a few conditions each, for the features of a table."""

import math
from typing import Self

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from fuzzytorch.functional import moments
from fuzzytorch.layers import SparseAntecedent

_KNOTS = 65
# Ranks run from minus this to plus this, which gives them a standard deviation of 1.
RANK_END = math.sqrt(3)


class TableRules(nn.Module):
    """A TSK system whose Gaussian conditions test ranks, and whose conclusions are linear in the features themselves.

    A rank says where a value lies among the training rows, so a set can be as narrow among the crowded values of a
    skewed column as it is wide in its tail.

    Shape:
        input ``[rows, in_features]`` and output ``[rows, out_features]``, both in the user's units.
    """

    knots: Tensor
    knot_ranks: Tensor
    x_moments: Tensor
    y_moments: Tensor

    def __init__(self, in_features: int, out_features: int, n_rules: int) -> None:
        super().__init__()
        self.antecedent = SparseAntecedent(in_features, n_rules)
        self.log_weights = nn.Parameter(torch.zeros(n_rules, 1))
        # A rule's slopes and, last, its constant, on standardised values: a part that all share, plus its own.
        self.shared = nn.Parameter(torch.zeros(out_features, 1, in_features + 1))
        self.own = nn.Parameter(torch.zeros(out_features, n_rules, in_features + 1))
        for name in ("knots", "knot_ranks"):
            self.register_buffer(name, torch.zeros(in_features, _KNOTS))
        self.register_buffer("x_moments", torch.zeros(2, in_features))
        self.register_buffer("y_moments", torch.zeros(2, out_features))

    @property
    def n_rules(self) -> int:
        return self.own.shape[1]

    def measure(self, x: Tensor, y: Tensor | None) -> Self:
        """Set the knots of the ranks and the scales from these rows. Without ``y``, the outputs are not scaled."""
        ordered = x.T.sort().values.contiguous()
        self.knots = ordered[:, torch.linspace(0, len(x) - 1, _KNOTS, device=x.device).round().long()]
        # Equal values share the middle of their ranks.
        twice = sum(torch.searchsorted(ordered, self.knots, side=side) for side in ("left", "right"))
        self.knot_ranks = (torch.as_tensor(twice).to(x) / len(x) - 1) * RANK_END
        self.x_moments = torch.stack(moments(x))
        self.y_moments = x.new_tensor([[0.0], [1.0]]).repeat(1, len(self.own)) if y is None else torch.stack(moments(y))
        return self

    def ranks(self, x: Tensor) -> Tensor:
        """Each value's rank among the training rows, ``[in_features, rows]``. It is constant beyond their range."""
        values = x.T.contiguous()
        above = torch.searchsorted(self.knots, values).clamp(1, _KNOTS - 1)
        low = self.knots.gather(1, above - 1)
        high = self.knots.gather(1, above)
        part = ((values - low) / torch.where(high > low, high - low, 1.0)).clamp(0, 1)
        return self.knot_ranks.gather(1, above - 1).lerp(self.knot_ranks.gather(1, above), part)

    def terms(self, x: Tensor) -> Tensor:
        """``[in_features + 1, rows]``: the standardised features, and ones."""
        return pad((x - self.x_moments[0]) / self.x_moments[1], (0, 1), value=1.0).T.contiguous()

    def log_firing(self, ranks: Tensor) -> Tensor:
        """The logarithm of each rule's weighted firing strength, ``[n_rules, rows]``."""
        return self.antecedent.by_column(ranks) + self.log_weights

    def standardised(self, ranks: Tensor, terms: Tensor) -> Tensor:
        """The output before it is put into the user's units, ``[out_features, rows]``."""
        return (self.log_firing(ranks).softmax(0) * ((self.shared + self.own) @ terms)).sum(1)

    def forward(self, x: Tensor) -> Tensor:
        return self.standardised(self.ranks(x), self.terms(x)).T * self.y_moments[1] + self.y_moments[0]

    def shares(self, x: Tensor) -> Tensor:
        """Each rule's weight in the output, ``[rows, n_rules]``."""
        return self.log_firing(self.ranks(x)).softmax(0).T

    def coefficients(self) -> tuple[Tensor, Tensor]:
        """In the user's units: slopes ``[n_rules, out_features, in_features]`` and constants."""
        scaled = (self.shared + self.own).transpose(0, 1) * self.y_moments[1][:, None]
        slopes = scaled[..., :-1] / self.x_moments[1]
        return slopes, scaled[..., -1] + self.y_moments[0] - slopes @ self.x_moments[0]

    def conclusions(self, x: Tensor) -> Tensor:
        """What each rule would give alone, ``[rows, n_rules, out_features]``."""
        return ((self.shared + self.own) @ self.terms(x)).permute(2, 1, 0) * self.y_moments[1] + self.y_moments[0]

    @classmethod
    def from_state(cls, state: dict[str, Tensor]) -> Self:
        """Build a net of the right size from a state dict, without advancing torch's global generator."""
        out_features, n_rules, n_terms = state["own"].shape
        with torch.random.fork_rng(devices=[]):
            net = cls(n_terms - 1, out_features, n_rules)
        net.load_state_dict({key: value.clone() for key, value in state.items()}, assign=True)
        return net

    def with_rules(self, kept: Tensor) -> Self:
        """A copy with only these rules, in this order."""
        state = self.state_dict()
        of_rules = {key: value[kept] for key, value in state.items() if key.startswith(("antecedent", "log_weights"))}
        return self.from_state(state | of_rules | {"own": state["own"][:, kept]})
