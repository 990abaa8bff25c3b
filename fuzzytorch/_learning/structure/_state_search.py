"""The cost of MFRFNN's state weights: Algorithm 1 of its paper, for many candidates at once."""

from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch.functional import banded_errors, minimum_norm, state_scan, state_signals


@dataclass(frozen=True)
class StateProblem:
    """Scores candidates for the state weights. The firing does not depend on them, so the caller computes it once.

    Attributes:
        output_firing, y: Given for the ``scored`` rows only. A NaN in ``y`` is a missing target.
        state_firing, scored, restart: Given for every row of the sequence.
    """

    output_firing: Tensor
    y: Tensor
    state_firing: Tensor
    scored: Tensor
    restart: Tensor
    discrete: bool
    l2: float

    def _positions(self, candidates: Tensor) -> Tensor:
        moves = self.state_firing @ ((candidates.shape[-1] - 1) * candidates.to(self.state_firing))
        return state_scan(moves, None, self.restart, self.discrete)[:, :-1][:, self.scored]

    def _rmse(self, squared_errors: Tensor) -> Tensor:
        return (squared_errors / (~self.y.isnan()).sum()).sqrt()

    def solve(self, candidates: Tensor) -> tuple[Tensor, Tensor]:
        """For state weights ``[candidates, state rules, states]``, the best output weights
        ``[candidates, output rules, states, steps]`` and their RMSE."""
        n_states = candidates.shape[-1]
        # Time runs along the last dimension here, which is the layout that QR wants.
        firing = self.output_firing.T.contiguous()
        solved = []
        for positions in self._positions(candidates):
            design = (firing[:, None] * state_signals(positions, n_states).T.contiguous()).flatten(0, 1)
            solved.append(minimum_norm(design.T, self.y, self.l2))
        weights, errors = (torch.stack(parts) for parts in zip(*solved, strict=True))
        return weights.unflatten(1, (-1, n_states)), self._rmse(errors)

    def costs(self, candidates: Tensor) -> Tensor:
        """The RMSE that :meth:`solve` gives, found more quickly because the weights are not needed."""
        errors = banded_errors(self.output_firing, self.y, self._positions(candidates), candidates.shape[-1], self.l2)
        return self.solve(candidates)[1] if errors is None else self._rmse(errors)
