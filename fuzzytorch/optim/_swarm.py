"""Minimising over the unit cube without gradients: our particle swarm, or a method of niapy or cma."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import check_choice, optional

# From positions [points, dimensions] to costs [points].
Objective = Callable[[Tensor], Tensor]

# Short names for the methods of the MFRFNN paper's Table 18.
_NIAPY_NAMES = {
    "abc": "ArtificialBeeColonyAlgorithm",
    "bees": "BeesAlgorithm",
    "de": "DifferentialEvolution",
    "firefly": "FireflyAlgorithm",
    "ga": "GeneticAlgorithm",
    "harmony": "HarmonySearch",
}


@dataclass(frozen=True)
class ParticleSwarm:
    """Kennedy and Eberhart's swarm. A particle that meets a wall stops there in that dimension."""

    dimensions: int
    n_particles: int = 20
    inertia: float = 0.729
    pull: float = 1.49

    def step(self, state: dict[str, Tensor], objective: Objective, generator: torch.Generator, most: int) -> None:
        """Move the swarm, and evaluate up to ``most`` particles together. ``state`` starts empty."""
        cognitive, social = torch.rand(2, self.n_particles, self.dimensions, generator=generator, dtype=torch.float64)
        if not state:
            state |= {"positions": cognitive, "velocities": social - 0.5, "best": cognitive.clone()}
            state["best_costs"] = torch.full_like(cognitive[:, 0], torch.inf)
        else:
            positions = state["positions"]
            best = state["best"]
            leader = best[state["best_costs"].argmin()]
            pulls = cognitive * (best - positions) + social * (leader - positions)
            velocities = self.inertia * state["velocities"] + self.pull * pulls
            state["positions"] = (positions + velocities).clamp(0, 1)
            state["velocities"] = velocities * (state["positions"] == positions + velocities)
        costs = objective(state["positions"][:most])
        better = (costs < state["best_costs"][:most]).nonzero()[:, 0]
        state["best"][better] = state["positions"][better]
        state["best_costs"][better] = costs[better]


def _library(name: str) -> Any:
    return optional(name, "search", "This search method")


def check_method(method: str) -> str:
    if method == "cma":
        _library("cma")
    elif method not in ("pso", *_NIAPY_NAMES) and not str(method)[:1].isupper():
        check_choice("search method (besides niapy's class names)", method, ("pso", "cma", *_NIAPY_NAMES))
    elif method != "pso":
        check_choice("niapy algorithm", _NIAPY_NAMES.get(method, method), _library("niapy.algorithms.basic").__all__)
    return method


def minimise_with(method: str, objective: Objective, dimensions: int, population: int, budget: int, seed: int) -> None:
    """Minimise by a method of cma or niapy. Nothing is returned, so the objective must remember its best point."""
    seed = seed % (2**31 - 1) + 1
    if method == "cma":
        # cma would otherwise seed, and draw from, NumPy's global generator.
        generator = torch.Generator().manual_seed(seed)
        options = {"bounds": [0, 1], "popsize": population, "verbose": -9, "seed": float("nan")}
        options["randn"] = lambda *shape: torch.randn(shape, generator=generator, dtype=torch.float64).numpy()
        strategy = _library("cma").CMAEvolutionStrategy([0.5] * dimensions, 0.3, options)
        for left in range(budget, 0, -population):
            points = strategy.ask()
            costs = objective(torch.stack([torch.as_tensor(point) for point in points[:left]]))
            if left > population:
                strategy.tell(points, costs.tolist())
        return

    def evaluate(_: Any, point: Any) -> float:
        return objective(torch.as_tensor(point).double().clamp(0, 1)[None]).item()

    problem = type("Cube", (_library("niapy.problems").Problem,), {"_evaluate": evaluate})(dimensions, 0, 1)
    algorithm = getattr(_library("niapy.algorithms.basic"), _NIAPY_NAMES.get(method, method))
    search = algorithm(seed=seed)
    search.run(_library("niapy.task").Task(problem, max_evals=budget))
    # Outside the main thread, niapy keeps an error to itself.
    if search.exception is not None:
        raise search.exception
