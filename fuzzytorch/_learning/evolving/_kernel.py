"""Kernel recursive least squares: the conclusion of one rule of ePL-KRLS-DISCO."""

from dataclasses import dataclass

import numpy as np

from fuzzytorch._learning.evolving._system import mean_target, squared_norms


def _bordered(matrices: np.ndarray) -> np.ndarray:
    """With a last row and column of zeros."""
    larger = np.empty((*matrices.shape[:-2], matrices.shape[-1] + 1, matrices.shape[-1] + 1))
    larger[..., :-1, :-1] = matrices
    larger[..., :, -1] = larger[..., -1, :] = 0.0
    return larger


def _add_outer(matrix: np.ndarray, vector: np.ndarray, factor: float) -> None:
    """Add ``factor * outer(vector, vector)`` to a contiguous matrix in place, several times faster than NumPy."""
    from scipy.linalg.blas import dger

    dger(factor, vector, vector, a=matrix.T, overwrite_a=True)


@dataclass(eq=False)
class KernelModel:
    """A sum of Gaussian bumps, one on each input of its ``dictionary [size, inputs]``.

    Attributes:
        coefficients: ``[size, steps]``.
        inverse: Of the dictionary's kernel matrix plus a ridge.
        covariances: ``[1, size, size]``, or once a target has been missing, one for each step.
    """

    dictionary: np.ndarray
    coefficients: np.ndarray
    inverse: np.ndarray
    covariances: np.ndarray

    @classmethod
    def through(cls, x: np.ndarray, y: np.ndarray, ridge: float) -> "KernelModel":
        """A model of one bump, which passes through the sample ``(x, y)`` but for the ridge."""
        y = np.where(np.isnan(y), mean_target(y), y)
        return cls(x[None].copy(), y[None] / (1 + ridge), np.full((1, 1), 1 / (1 + ridge)), np.ones((1, 1, 1)))

    def kernels(self, x: np.ndarray, width: float) -> tuple[np.ndarray, float]:
        """The height of each bump at ``x``, and the distance to the nearest."""
        distances = squared_norms(x - self.dictionary)
        return np.exp(distances / (-2 * width**2)), np.sqrt(distances.min())

    def errors(self, kernels: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The targets minus the model's outputs, with zero for a missing target."""
        return np.where(np.isnan(y), 0.0, y - kernels @ self.coefficients)

    def extend(self, x: np.ndarray, y: np.ndarray, kernels: np.ndarray, ridge: float, omega: float) -> bool:
        """Add ``x`` to the dictionary, unless rounding leaves nothing of it that the others do not span."""
        spanned = self.inverse @ kernels
        novelty = 1 + ridge - spanned @ kernels
        if novelty == 0:
            return False
        added = self.errors(kernels, y) / novelty
        self.dictionary = np.concatenate([self.dictionary, x[None]])
        self.coefficients = np.concatenate([self.coefficients - spanned[:, None] * added, added[None]])
        self.inverse = _bordered(self.inverse)
        self.covariances = _bordered(self.covariances)
        _add_outer(self.inverse, np.append(spanned, -1.0), 1 / novelty)
        self.inverse[-1, -1] = omega / novelty
        self.covariances[:, -1, -1] = omega
        return True

    def refine(self, y: np.ndarray, kernels: np.ndarray) -> None:
        """Learn from a sample with the dictionary as it is."""
        spanned = self.inverse @ kernels
        errors = self.errors(kernels, y)
        missing = np.isnan(y)
        if missing.any() and len(self.covariances) == 1:
            self.covariances = self.covariances.repeat(len(y), 0)
        directions = self.covariances @ spanned
        gains = np.where(missing[: len(directions)], 0.0, 1 / (1 + (directions * spanned).sum(1)))
        for covariance, direction, gain in zip(self.covariances, directions, gains, strict=True):
            _add_outer(covariance, direction, -gain)
        self.coefficients += self.inverse @ directions.T * (gains * errors)


def pack_kernels(models: list[KernelModel]) -> dict[str, np.ndarray]:
    """Dictionaries and coefficients are padded with zeros to one size. The matrices lie end to end."""
    sizes = np.array([(len(model.dictionary), len(model.covariances)) for model in models])

    def padded(parts: list[np.ndarray]) -> np.ndarray:
        stack = np.zeros((len(parts), sizes[:, 0].max(), parts[0].shape[1]))
        for place, part in zip(stack, parts, strict=True):
            place[: len(part)] = part
        return stack

    return {
        "sizes": sizes.astype(np.float64),
        "dictionaries": padded([model.dictionary for model in models]),
        "coefficients": padded([model.coefficients for model in models]),
        "matrices": np.concatenate([part.ravel() for model in models for part in (model.inverse, model.covariances)]),
    }


def take_kernels(arrays: dict[str, np.ndarray]) -> list[KernelModel]:
    """Remove from ``arrays`` what :func:`pack_kernels` gave, and return the models."""
    sizes, dictionaries, coefficients, rest = map(arrays.pop, ("sizes", "dictionaries", "coefficients", "matrices"))
    models = []
    for rule, (size, n_covariances) in enumerate(sizes.astype(int)):
        packed, rest = np.split(rest, [(1 + n_covariances) * size**2])
        matrices = packed.reshape(-1, size, size)
        models.append(KernelModel(dictionaries[rule, :size], coefficients[rule, :size], matrices[0], matrices[1:]))
    return models
