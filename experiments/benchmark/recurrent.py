"""The memory scan and MFRFNN's cost function, each beside a literal loop over time."""

import itertools
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from fuzzytorch._learning.structure import StateProblem
from fuzzytorch.functional import exponential_memory
from fuzzytorch.nets import MFRFNNNet


def algorithm_1(
    x: np.ndarray, y: np.ndarray, v: np.ndarray, n_sets: int, n_state_sets: int, discrete: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The MFRFNN paper's Algorithm 1 on inputs in [0, 1]: the output weights and the fitted values."""
    centers = [
        np.array(list(itertools.product(np.linspace(0, 1, n), repeat=x.shape[1]))) for n in (n_sets, n_state_sets)
    ]
    n_states = v.shape[1]
    rows = []
    states = np.eye(n_states)[0]
    for row in x:
        r = np.maximum(0, 1 - np.abs(row - centers[0]) * (n_sets - 1)).prod(1)
        rows.append(np.outer(r / r.sum(), states).ravel())
        q = np.maximum(0, 1 - np.abs(row - centers[1]) * (n_state_sets - 1)).prod(1)
        o = (v.T @ (q / q.sum())) @ states * (n_states - 1) + 1
        states = np.maximum(0, 1 - np.abs((round(o) if discrete else o) - np.arange(1, n_states + 1)))
    design = np.array(rows)
    theta = np.linalg.lstsq(design, y, rcond=None)[0]
    return theta, design @ theta


def memory_loop(x: Tensor, rate: Tensor) -> Tensor:
    trace = [torch.zeros_like(x[0])]
    for row in x[:-1].unbind():
        trace.append(rate * row + (1 - rate) * trace[-1])
    return torch.stack(trace)


def memory(loop: bool) -> Work:
    torch.manual_seed(0)
    x = torch.randn(3000, 10, requires_grad=True)
    rate = torch.rand(10, requires_grad=True)

    def work() -> Tensor:
        trace = memory_loop(x, rate) if loop else exponential_memory(x, rate)[0]
        trace.square().sum().backward()
        return trace.detach()

    return work


def swarm_costs(loop: bool) -> Work:
    torch.manual_seed(0)
    torch.set_grad_enabled(False)
    x = torch.rand(24_000, 4).double()
    swarm = torch.rand(20, 16, 2).double()
    x[0] = 0
    x[1] = 1
    y = x.sum(1, keepdim=True).sin()
    grid = {"n_sets": 2, "sets": "triangular"}
    scored = torch.ones(len(x), dtype=torch.bool)
    net = MFRFNNNet(4, 1, grid, grid).double()
    net.place_rules(x, margin=0)
    problem = StateProblem(
        net.output_rules(x).softmax(-1), y, net.state_rules(x).softmax(-1), scored, ~scored, False, 0
    )

    def literal(weights: np.ndarray) -> float:
        return np.sqrt(np.mean((algorithm_1(x.numpy(), y.numpy(), weights, 2, 2)[1] - y.numpy()) ** 2))

    return (lambda: list(map(literal, swarm.numpy()))) if loop else lambda: problem.costs(swarm)


def results() -> Iterator[Result]:
    for build, work, beside in (
        (memory, "Memory neurons with gradients, 3000 steps", "A loop over time"),
        (swarm_costs, "MFRFNN's cost of 20 particles, 24,000 rows", "Algorithm 1 in NumPy"),
    ):
        ours, theirs = measure([Side(build, own={"loop": loop}) for loop in (False, True)], 3)
        check_agreement(ours, theirs, 1e-5)
        yield Result.time(work, beside, ours, theirs)
