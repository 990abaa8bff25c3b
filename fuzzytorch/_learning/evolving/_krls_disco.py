"""ePL-KRLS-DISCO: participatory learning in which the winner alone concludes, by a kernel model."""

import math
from dataclasses import dataclass
from itertools import compress

import numpy as np

from fuzzytorch._learning.evolving._kernel import KernelModel, pack_kernels, take_kernels
from fuzzytorch._learning.evolving._participatory import Participatory
from fuzzytorch._learning.evolving._system import squared_norms


def _centered(vectors: np.ndarray) -> np.ndarray:
    # Shifting first makes a constant vector exactly zero.
    shifted = vectors - vectors[..., :1]
    return shifted - shifted.sum(-1, keepdims=True) / vectors.shape[-1]


@dataclass(eq=False, kw_only=True)
class EPLKRLSDISCO(Participatory):
    name = "epl_krls_disco"
    firing = "winner"

    beta: float = 0.05
    tau: float | None = 0.05
    sigma: float = 0.5
    e_utility: float = 0.05
    lambda1: float = 1e-7
    omega: float = 1.0
    max_dictionary: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        self._models: list[KernelModel] = []

    def state(self) -> dict[str, np.ndarray]:
        return super().state() | (pack_kernels(self._models) if self._models else {})

    def restore(self, state: dict[str, np.ndarray]) -> None:
        super().restore(state)
        self._models = take_kernels(self.rules)

    def _keep(self, kept: np.ndarray) -> None:
        super()._keep(kept)
        self._models = list(compress(self._models, kept))

    def _compatibilities(self, x: np.ndarray) -> np.ndarray:
        inputs = _centered(x)
        centers = _centered(self.rules["centers"])
        norms = np.sqrt((inputs @ inputs) * squared_norms(centers))
        correlations = np.where(norms > 0, np.maximum(centers @ inputs / norms, -1), 1.0)
        return super()._compatibilities(x) * (1 + correlations) / 2

    def _create(self, x: np.ndarray, y: np.ndarray, radius: float) -> KernelModel:
        self._add_rule(centers=x, radii=radius, **self._newborn(x))
        self._models.append(KernelModel.through(x, y, self.lambda1))
        return self._models[-1]

    def _start(self, x: np.ndarray, y: np.ndarray) -> None:
        self.totals = {key: np.zeros(1) for key in ("errors", "error_level", "has_pruned")}
        self._create(x, y, self.sigma)

    def _step(self, x: np.ndarray, y: np.ndarray) -> None:
        (winner, compatibility, aroused) = self._arouse(x)
        totals = self.totals
        if aroused and self.n_samples >= 3 and not totals["has_pruned"][0]:
            distance = np.sqrt(squared_norms(x - self.rules["centers"][winner]))
            model = self._create(x, y, distance / math.sqrt(-2 * math.log(totals["error_level"][0])))
        else:
            model = self._update(winner, self._move(winner, compatibility, x), x, y)
        self._note_error(np.abs(model.errors(model.kernels(x, self.sigma)[0], y)[~np.isnan(y)]).mean())
        if self._prune_by_utility(x, self.e_utility):
            totals["has_pruned"][0] = 1

    def _update(self, winner: int, shift: np.ndarray, x: np.ndarray, y: np.ndarray) -> KernelModel:
        rules = self.rules
        model = self._models[winner]
        square = rules["radii"][winner] ** 2
        count = rules["counts"][winner]
        deviation = x - rules["centers"][winner]
        square += (deviation @ deviation - square) / count + (count - 1) * (shift @ shift) / count
        rules["radii"][winner] = np.sqrt(square)
        kernels, distance = model.kernels(x, self.sigma)
        is_new = distance > 0.1 * rules["radii"][winner] and len(model.dictionary) < self.max_dictionary
        if not (is_new and model.extend(x, y, kernels, self.lambda1, self.omega)):
            model.refine(y, kernels)
        return model

    def _note_error(self, error: float) -> None:
        """The error level, which stays below 1, sets the radius of later rules."""
        errors = self.totals["errors"]
        level = self.totals["error_level"]
        errors[0] = 0.8 * errors[0] + error
        candidate = (2 * np.exp(errors[0]) - 1) * math.exp(-0.5)
        if candidate < 1:
            level[0] = max(level[0], candidate)
        elif self.n_samples == 2:
            level[0] = 0.8
