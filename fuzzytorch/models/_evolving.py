"""The evolving systems. The settings are described in docs/evolving.md."""

import warnings
from typing import Any

from fuzzytorch.callbacks import Evolution
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import EvolvingNet


class EvolvingModel(SearchModel):
    """Learns an evolving fuzzy system, which creates, moves and removes its rules one row at a time.

    The rows are learnt once, in one epoch and in the order of their dataset. They are best scaled to [0, 1].

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        system: ``"ets"``, ``"simpl_ets"``, ``"exts"``, ``"epl"``, ``"epl_plus"``, ``"emg"`` or ``"epl_krls_disco"``.
        **settings: The arguments of that system's estimator, such as :class:`~fuzzytorch.estimators.ETS`.
    """

    def __init__(self, in_features: int, out_features: int, *, system: str = "ets", **settings: Any) -> None:
        super().__init__(Evolution(system, settings), fine_tune=0)
        self.net = EvolvingNet(in_features, out_features, system, settings)
        self.save_hyperparameters(logger=False)
        self._mark_as_built()

    def on_train_start(self) -> None:
        """Warn if the net already has rules, and this fit will therefore change nothing."""
        if self.search.skipped:
            warnings.warn(
                "This EvolvingModel already has rules, which stay as they are. To learn from more rows, use "
                "Forecaster.update or an estimator's partial_fit.",
                stacklevel=2,
            )
