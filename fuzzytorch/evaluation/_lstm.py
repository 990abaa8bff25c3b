"""The LSTM baseline."""

import copy
import itertools
import math

import numpy as np
import torch
from torch import Tensor, nn

from fuzzytorch._inputs.samples import Part, Problem
from fuzzytorch._learning.structure import forked_random_state
from fuzzytorch.evaluation._baselines import plain_lags
from fuzzytorch.functional import observed_errors

_HIDDEN = 32
_BATCH = 64
_LR = 5e-3
_MOST_ROUNDS = 60
_PATIENCE = 8
# A round is an epoch, cut short on a long series so that the time stays bounded.
_BATCHES_PER_ROUND = 100


class _Net(nn.Module):
    """Reads the lags oldest first, and forecasts the rise from the latest. Other inputs join at the last layer."""

    def __init__(self, problem: Problem) -> None:
        super().__init__()
        window = problem.window
        self.n_lags = len(window.lags)
        self.n_columns = 1 + window.n_features * (window.feature_lags == window.lags)
        self.lstm = nn.LSTM(self.n_columns, _HIDDEN, batch_first=True)
        self.head = nn.Linear(_HIDDEN + len(window.inputs) - self.n_columns * self.n_lags, len(window.horizon))

    def forward(self, x: Tensor) -> Tensor:
        lagged, others = x.tensor_split([self.n_columns * self.n_lags], dim=1)
        states, _ = self.lstm(lagged.unflatten(1, (self.n_columns, self.n_lags)).flip(2).mT)
        return x[:, :1] + self.head(torch.cat([states[:, -1], others], dim=1))

    @torch.no_grad()
    def forecast(self, x: Tensor) -> Tensor:
        return torch.cat([self(rows) for rows in x.split(4096)])


def _tensors(problem: Problem, part: Part) -> list[Tensor]:
    return [torch.from_numpy(one).float() for one in problem.samples(part)]


def _trained(problem: Problem, rounds: int) -> tuple[_Net, int]:
    """The net as it was after its best round on the validation rows, if there are any, and that round."""
    (x, y) = _tensors(problem, "training")
    (held_x, held_y) = _tensors(problem, "validation")
    net = _Net(problem)
    optimizer = torch.optim.Adam(net.parameters(), lr=_LR)
    best = net
    best_round = rounds
    lowest = math.inf
    for done in range(1, rounds + 1):
        for rows in itertools.islice(torch.randperm(len(x)).split(_BATCH), _BATCHES_PER_ROUND):
            optimizer.zero_grad()
            observed_errors(net(x[rows]), y[rows]).square().mean().backward()
            nn.utils.clip_grad_norm_(net.parameters(), 1.0)
            optimizer.step()
        if len(held_x) and (error := observed_errors(net.forecast(held_x), held_y).square().mean().item()) < lowest:
            best = copy.deepcopy(net)
            best_round = done
            lowest = error
        if done - best_round >= _PATIENCE:
            break
    return best, best_round


def lstm(problem: Problem, refit: bool = False, seed: int = 0) -> np.ndarray:
    """One small LSTM layer, stopped early on the validation rows, which ``refit`` then trains on too."""
    problem = plain_lags(problem)
    with forked_random_state(), torch.enable_grad():
        torch.manual_seed(seed % 2**63)
        net, rounds = _trained(problem, _MOST_ROUNDS)
        if refit:
            problem = problem.trained_through("validation")
            net, _ = _trained(problem, rounds)
    return problem.in_units(net.forecast(_tensors(problem, "test")[0]).double().numpy(), problem.origins["test"])
