"""eTS, Simpl_eTS and exTS: how central a sample is among all earlier ones decides if it creates or moves a rule."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fuzzytorch._learning.evolving._linear import LinearSystem
from fuzzytorch._learning.evolving._system import LEAST_FIRING, mean_target, squared_norms


@dataclass(eq=False, kw_only=True)
class _FocalPoints(LinearSystem):
    """A point is a sample's inputs and its target. Each rule has one as its focal point, with that point's score."""

    _first_score: ClassVar[float] = 1.0

    @property
    def _width(self) -> float:
        raise NotImplementedError

    def _revise(self, point: np.ndarray, y: np.ndarray, spread: float, distances: np.ndarray) -> None:
        """Change the rules, from the point's mean squared distance to earlier points and its squared ``distances``
        to the focal points."""
        raise NotImplementedError

    def _start(self, x: np.ndarray, y: np.ndarray) -> None:
        point = np.append(x, mean_target(y))
        self.totals = {"sum": np.zeros_like(point), "squares": np.zeros(1)}
        self._create(point, y, self._first_score)
        self._finish_sample(point, y)

    def _step(self, x: np.ndarray, y: np.ndarray) -> None:
        point = np.append(x, mean_target(y))
        totals = self.totals
        spread = point @ point + (totals["squares"][0] - 2 * point @ totals["sum"]) / (self.n_samples - 1)
        distances = squared_norms(point - self.rules["focal_points"])
        self.rules["used"][distances.argmin()] = self.n_samples
        self._revise(point, y, spread, distances)
        self._finish_sample(point, y)

    def _finish_sample(self, point: np.ndarray, y: np.ndarray) -> None:
        self._update_conclusions(point[:-1], y, self._shares(point[:-1]))
        self.totals["sum"] += point
        self.totals["squares"] += point @ point
        self.totals["last"] = point

    def _create(self, point: np.ndarray, y: np.ndarray, score: float) -> None:
        x = point[:-1]
        coefficients = np.zeros((len(y), len(point)))
        if self.rules:
            coefficients = np.tensordot(self._shares(x), self.rules["coefficients"], 1)
        widths = np.full_like(x, self._width)
        squares = np.zeros_like(x)
        self._add_linear_rule(
            x, coefficients, focal_points=point, scores=score, counts=1, widths=widths, squares=squares
        )

    def _replace(self, rule: int, point: np.ndarray, score: float) -> None:
        rules = self.rules
        rules["centers"][rule] = point[:-1]
        rules["focal_points"][rule] = point
        rules["scores"][rule] = score
        rules["counts"][rule] += 1

    def _potential(self, spread: float, distances: np.ndarray) -> float | None:
        """Update the rules' potentials, and return the sample's.

        The second sample's potential always equals the first rule's. None is returned for it, so that a rounding error
        cannot create a rule.
        """
        scores = self.rules["scores"]
        k = self.n_samples
        scores[:] = (k - 1) * scores / (k - 2 + scores + scores * distances)
        return None if k == 2 else 1 / (1 + spread)

    def _prune_small(self, least_share: float) -> None:
        self._prune_unless_all(self.rules["counts"] / self.rules["counts"].sum() < least_share)


@dataclass(eq=False, kw_only=True)
class ETS(_FocalPoints):
    name = "ets"

    r: float = 0.1

    @property
    def _width(self) -> float:
        return self.r / 8**0.5

    def _revise(self, point: np.ndarray, y: np.ndarray, spread: float, distances: np.ndarray) -> None:
        potential = self._potential(spread, distances)
        if potential is None:
            return
        highest = self.rules["scores"].max()
        if potential <= highest:
            return
        if potential / highest - np.sqrt(distances.min()) / self.r >= 1:
            self._replace(int(distances.argmin()), point, potential)
        else:
            self._create(point, y, potential)


@dataclass(eq=False, kw_only=True)
class SimplETS(_FocalPoints):
    name = "simpl_ets"
    firing = "cauchy"
    _first_score = 0.0

    r: float = 0.1
    epsilon: float = 0.01

    @property
    def _width(self) -> float:
        return self.r / 2

    def _firings(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(1 / (1 + ((x - self.rules["centers"]) / self._width) ** 2).prod(1), LEAST_FIRING)

    def _revise(self, point: np.ndarray, y: np.ndarray, spread: float, distances: np.ndarray) -> None:
        scores = self.rules["scores"]
        k = self.n_samples
        nearest = int(distances.argmin())
        scores[:] = scores * (k - 2) / (k - 1) + squared_norms(point - self.totals["last"])
        scatter = spread / len(point)
        if scores.min() <= scatter <= scores.max():
            self.rules["counts"][nearest] += 1
        elif np.sqrt(distances[nearest]) < self.r / 2:
            self._replace(nearest, point, scatter)
        else:
            self._create(point, y, scatter)
        self._prune_small(self.epsilon)


@dataclass(eq=False, kw_only=True)
class ExTS(_FocalPoints):
    name = "exts"

    rho: float = 0.5
    mu: float = 1 / 3
    epsilon: float = 0.01

    @property
    def _width(self) -> float:
        return 1.0

    def _revise(self, point: np.ndarray, y: np.ndarray, spread: float, distances: np.ndarray) -> None:
        potential = self._potential(spread, distances)
        rules = self.rules
        if potential is not None and not rules["scores"].min() <= potential <= rules["scores"].max():
            deviations = point[:-1] - rules["centers"]
            nearest = int(distances.argmin())
            if (np.exp(-((deviations / rules["widths"]) ** 2) / 2) > self.mu).all(1).any():
                self._replace(nearest, point, potential)
                self._adapt_widths(nearest, deviations[nearest], rules["counts"][nearest], self.rho)
            else:
                self._create(point, y, potential)
        self._prune_small(self.epsilon)
