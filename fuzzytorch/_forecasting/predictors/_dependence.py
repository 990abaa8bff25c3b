"""How the errors of a forecast go together, between steps and between series."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class Dependence:
    """A Gaussian copula. The series share factors, and each adds noise of its own that brings its variance to 1.

    Attributes:
        names: The series' ids; None for a table without ids.
        loadings: ``[series, factors]``.
        between_steps: The correlations ``[steps, steps]`` within a series.
    """

    names: np.ndarray | None
    loadings: np.ndarray
    between_steps: np.ndarray

    def of_series(self, names: np.ndarray | None) -> "Dependence":
        """For these series. One that is new loads like the average of the others."""
        loadings = np.vstack([self.loadings, self.loadings.mean(0)])
        if names is None or self.names is None:
            places = np.full(1 if names is None else len(names), -1)
        else:
            places = pd.Index(self.names).get_indexer(pd.Index(names))
        return Dependence(names, loadings[places], self.between_steps)
