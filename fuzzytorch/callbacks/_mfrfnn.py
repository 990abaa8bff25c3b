"""The search for MFRFNN's state weights."""

import math
from typing import Any

import torch
from lightning.pytorch import LightningModule
from torch import Tensor

from fuzzytorch._errors import check_count, check_number
from fuzzytorch._learning.structure import StateProblem, step_generator
from fuzzytorch.callbacks._search import Search
from fuzzytorch.nets import MFRFNNNet
from fuzzytorch.optim import ParticleSwarm, check_method, minimise_with


class StateSearch(Search):
    """Search the state weights within ``budget`` evaluations, each solving the output weights exactly.

    Our swarm moves once per step. Another library's ``method`` runs whole in one step.
    """

    def __init__(self, method: str, budget: int, n_particles: int, l2: float, margin: float) -> None:
        super().__init__()
        self.method = check_method(method)
        self.budget = check_count("model.budget", budget)
        self.n_particles = check_count("model.n_particles", n_particles, least=2)
        self.l2 = check_number("model.l2", l2)
        self.margin = check_number("model.margin", margin)
        self._problem: StateProblem | None = None

    @property
    def n_steps(self) -> int:
        return math.ceil(self.budget / self.n_particles) if self.method == "pso" else 1

    def findings(self) -> dict[str, Any]:
        return {"evaluations": self.state["evaluations"]}

    @torch.no_grad()
    def _prepared(self, module: LightningModule) -> tuple[MFRFNNNet, StateProblem]:
        net = module.net
        (x, y, restart) = self.rows
        scored = self.rows.scored
        assert isinstance(net, MFRFNNNet)
        if "evaluations" not in self.state:
            self.state |= {"evaluations": 0, "cost": math.inf, "swarm": {}, "best": net.machine.weights.cpu()}
            net.place_rules(x[scored], self.margin)
            self._problem = None
        if self._problem is None:
            output = net.output_rules(x[scored]).softmax(-1)
            moving = net.state_rules(x).softmax(-1)
            self._problem = StateProblem(output, y[scored], moving, scored, restart, net.machine.discrete, self.l2)
        return net, self._problem

    def advance(self, module: LightningModule) -> bool:
        (net, problem) = self._prepared(module)
        state = self.state
        shape = net.machine.raw_weights.shape

        def objective(points: Tensor) -> Tensor:
            costs = problem.costs(points.unflatten(1, shape)).cpu().double()
            state["evaluations"] += len(points)
            if costs.min() < state["cost"]:
                state["cost"] = costs.min().item()
                state["best"] = points[costs.argmin()].reshape(shape).clone()
            if module.logger:
                module.logger.log_metrics({"search/best_rmse": state["cost"]}, state["evaluations"])
            return costs

        if net.machine.n_states == 1:
            return True
        if self.method != "pso":
            minimise_with(self.method, objective, shape.numel(), self.n_particles, self.budget, state["seed"])
            return True
        generator = step_generator(state["seed"], state["evaluations"])
        left = self.budget - state["evaluations"]
        ParticleSwarm(shape.numel(), self.n_particles).step(state["swarm"], objective, generator, left)
        return state["evaluations"] >= self.budget

    @torch.no_grad()
    def finish(self, module: LightningModule) -> None:
        net, problem = self._prepared(module)
        net.machine.weights = self.state["best"]
        net.weight.copy_(problem.solve(net.machine.weights[None])[0][0])
        self._problem = None
