"""Standardising, by the training samples alone."""

from dataclasses import dataclass

import numpy as np

from fuzzytorch._errors import check_number
from fuzzytorch.data._windows import Window


def _moments(values: np.ndarray, scale_to: str | float) -> tuple[np.ndarray, np.ndarray]:
    """The shift and scale that standardise each column, or map it to [0, scale_to]. A constant one is only shifted."""
    low, high = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    varies = high > low
    if scale_to != "standard":
        return low, np.where(
            varies, (high - low) / check_number("data.scale_to (if not standard)", scale_to, 1e-6), 1.0
        )
    return np.where(varies, np.nanmean(values, axis=0), low), np.where(varies, np.nanstd(values, axis=0), 1.0)


@dataclass(frozen=True)
class Scaling:
    """A net sees ``(value - mean) / scale``.

    Attributes:
        mean, scale, quantiles: For each input and, last, for the outputs. The steps share one scale, so that
            the loss is the squared error in the user's units. Quantiles, at 0, 20, ..., 100 per cent, are
            what words such as "low" refer to.
    """

    mean: np.ndarray
    scale: np.ndarray
    quantiles: np.ndarray

    @classmethod
    def fit(
        cls,
        window: Window,
        filled: np.ndarray,
        origins: np.ndarray,
        training: np.ndarray,
        scale_to: str | float = "standard",
    ) -> "Scaling":
        """From the training ``origins``, and the ticks that are ``training`` rows."""
        x, y = window.gather(filled, origins), window.targets(filled, origins).reshape(-1, 1)
        quantiles = np.concatenate([np.quantile(part, np.linspace(0, 1, 6), axis=0).T for part in (x, y)])
        if window.form == "changes":
            mean, scale = np.concatenate([_moments(x, scale_to), _moments(y, scale_to)], axis=1)
            return cls(mean, scale, quantiles)
        # Every lag of a column, and the target's forecast, are on that column's one scale.
        columns = [column for column, _ in window.inputs] + [0]
        mean, scale = _moments(filled[training], scale_to)
        return cls(mean[columns], scale[columns], quantiles)

    def inputs(self, x: np.ndarray) -> np.ndarray:
        return (x - self.mean[:-1]) / self.scale[:-1]

    def targets(self, y: np.ndarray) -> np.ndarray:
        return (y - self.mean[-1]) / self.scale[-1]

    def restore(self, scaled: np.ndarray) -> np.ndarray:
        return scaled * self.scale[-1] + self.mean[-1]
