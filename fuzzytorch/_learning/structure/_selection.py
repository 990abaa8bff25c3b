"""Choosing NFISiS inputs on held-out later rows: by a genetic algorithm, or at random for an ensemble."""

import math
from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch._learning.structure._partition import OPERATORS, Partitioner, PartitionSettings
from fuzzytorch._learning.structure._seeding import step_generator
from fuzzytorch.functional import SCORES, rows_with_target

_MOST_RULES = 19


def check_metric(name: Any) -> str:
    return check_choice("error_metric", str(name).upper(), ("RMSE", "NRMSE", "NDEI", "MAE", "MAPE", "CPPM"))


class HoldOut:
    """Fit on the first three quarters of the rows and score on the rest.

    Args:
        offset: Added to targets before scoring, so that MAPE sees standardised ones at their true level.
        sample_weight: Weighs the rows in the fits and in every score but CPPM, which counts moves.
    """

    def __init__(
        self, x: Tensor, y: Tensor, error_metric: str, offset: float = 0.0, sample_weight: Tensor | None = None
    ) -> None:
        x, y = rows_with_target(x, y)
        if len(x) < 5:
            raise InputError(f"Choosing inputs on held-out rows needs at least 5 rows, got {len(x)} sample(s).")
        cut = 3 * len(x) // 4
        early_weights = None if sample_weight is None else sample_weight[:cut]
        self.late_weights = None if sample_weight is None else sample_weight[cut:]
        self.whole = Partitioner(x, y, sample_weight)
        self.early = Partitioner(x[:cut], y[:cut], early_weights)
        self.late_x = x[cut:]
        self.late_y = y[cut:]
        self.metric = check_metric(error_metric).lower()
        self.offset = offset
        observed = self.late_y[~self.late_y.isnan()]
        if self.metric == "mape" and ((observed + offset).abs() <= 1e-12 * abs(offset)).any():
            raise InputError("MAPE is undefined where the target is 0. Choose another error_metric.")
        if self.metric in ("nrmse", "ndei") and observed.max() == observed.min():
            self.metric = "rmse"

    def error(self, forecasts: Tensor) -> float:
        """Lower is better, so CPPM is turned into the share of wrong moves."""
        if self.late_weights is not None and self.metric != "cppm":
            # Stretching each error by this makes the plain score the weighted one.
            stretch = (self.late_weights / self.late_weights.mean()) ** (1 if self.metric in ("mae", "mape") else 0.5)
            forecasts = self.late_y.lerp(forecasts, stretch[:, None])
        score = SCORES[self.metric](self.late_y + self.offset, forecasts + self.offset).item()
        return math.inf if math.isnan(score) else 1 - score if self.metric == "cppm" else score

    @torch.inference_mode()
    def trial(self, settings: PartitionSettings, features: list[int]) -> float:
        """The held-out error of these rules."""
        return self.error(self.early.fit(settings, features).predict(self.late_x))


def _not_empty(masks: Tensor, generator: torch.Generator) -> Tensor:
    rescue = torch.randint(masks.shape[1], (len(masks), 1), generator=generator)
    return masks | torch.zeros_like(masks).scatter(1, rescue, ~masks.any(1, keepdim=True))


def _random_masks(count: int, n_features: int, generator: torch.Generator) -> Tensor:
    return _not_empty(torch.rand(count, n_features, generator=generator) < 0.5, generator)


def _chosen(mask: Tensor) -> list[int]:
    return mask.nonzero()[:, 0].tolist()


@dataclass(frozen=True)
class Genetics:
    """A genetic algorithm over subsets of the inputs.

    The best ``num_parents_mating`` subsets breed, by uniform crossover and on average one bit flip per child. The best
    subset stays in the population, so the best error never rises.
    """

    num_generations: int = 10
    num_parents_mating: int = 5
    sol_per_pop: int = 10

    def __post_init__(self) -> None:
        check_count("num_generations", self.num_generations, least=0)
        if check_count("num_parents_mating", self.num_parents_mating) > check_count("sol_per_pop", self.sol_per_pop, 2):
            raise InputError(f"num_parents_mating cannot exceed sol_per_pop, which is {self.sol_per_pop}.")

    def _breed(self, ranked: Tensor, generator: torch.Generator) -> Tensor:
        # When every subset is a parent, as in some of the thesis's runs, only the best survives.
        survivors = ranked[: self.num_parents_mating if self.num_parents_mating < self.sol_per_pop else 1]
        shape = (self.sol_per_pop - len(survivors), ranked.shape[1])
        mothers, fathers = ranked[torch.randint(self.num_parents_mating, (2, shape[0]), generator=generator)]
        crossing, mutation = torch.rand(2, *shape, generator=generator)
        children = torch.where(crossing < 0.5, mothers, fathers) ^ (mutation < 1 / shape[1])
        return torch.cat([survivors, _not_empty(children, generator)])

    def advance(self, state: dict[str, Any], rows: HoldOut, settings: PartitionSettings) -> bool:
        """Score one more generation, and say whether it was the last.

        ``state`` starts as ``{"seed": ...}``, and gains the best ``features`` and the ``history`` of best errors.
        """
        history = state.setdefault("history", [])
        seen = state.setdefault("seen", {})
        generator = step_generator(state["seed"], len(history))
        if history:
            masks = self._breed(state["ranked"], generator)
        else:
            masks = _random_masks(self.sol_per_pop, rows.late_x.shape[1], generator)
            masks[0] = True
        subsets = [tuple(_chosen(mask)) for mask in masks]
        for subset in subsets:
            if subset not in seen:
                seen[subset] = rows.trial(settings, list(subset))
        order = sorted(range(len(masks)), key=lambda i: (seen[subsets[i]], len(subsets[i])))
        state["ranked"] = masks[order]
        state["features"] = list(subsets[order[0]])
        history.append(seen[subsets[order[0]]])
        return len(history) > self.num_generations


def best_trial(rows: HoldOut, base: PartitionSettings, n_trials: int, seed: int, member: int) -> dict[str, Any]:
    """Draw inputs, rule count, operator and ``ponder`` that many times, and keep the draw that does best."""
    generator = step_generator(seed, member)
    operators = list(OPERATORS)
    choices = (_MOST_RULES, len(operators), 2)
    trials: list[dict[str, Any]] = []
    for mask in _random_masks(n_trials, rows.late_x.shape[1], generator):
        rules, operator, ponder = (int(torch.randint(n, (), generator=generator)) for n in choices)
        drawn: dict[str, Any] = {"n_rules": rules + 1, "fuzzy_operator": operators[operator], "ponder": bool(ponder)}
        features = _chosen(mask)
        trials.append({"drawn": drawn, "features": features, "error": rows.trial(replace(base, **drawn), features)})
    return min(trials, key=lambda trial: trial["error"])
