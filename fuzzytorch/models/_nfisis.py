"""NFISiS: Alves's New Fuzzy Inference Systems. The settings are described in docs/nfisis.md."""

from typing import Any

from fuzzytorch._learning.structure import Genetics, PartitionSettings, Subspaces
from fuzzytorch.callbacks import GeneticSelection, Partitioning, Search, SubspaceSearch
from fuzzytorch.models._search import SearchModel
from fuzzytorch.nets import NFISiSNet


class _NFISiS(SearchModel):
    def __init__(self, in_features: int, out_features: int, search: Search, fine_tune: int) -> None:
        super().__init__(search, fine_tune)
        self.net = NFISiSNet(in_features, out_features)
        self._mark_as_built()


class NFISiSModel(_NFISiS):
    """Makes the rules of NMR or NTSK from intervals of the target or of its change, in one epoch.

    The rows are read in the order of their dataset, which for NTSK must be that of time.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        fine_tune: The most epochs of L-BFGS on all parameters afterwards. They are kept only as far as they lower the
            validation error.
        **settings: The arguments of :class:`~fuzzytorch.estimators.NTSK`, with ``n_rules`` in place of ``rules`` and
            without ``random_state``. Without an ``adaptive_filter`` the model is :class:`~fuzzytorch.estimators.NMR`.
    """

    def __init__(self, in_features: int, out_features: int, *, fine_tune: int = 0, **settings: Any) -> None:
        super().__init__(in_features, out_features, Partitioning(PartitionSettings(**settings)), fine_tune)
        self.save_hyperparameters(logger=False)


class GeneticNFISiSModel(_NFISiS):
    """An :class:`NFISiSModel` on the inputs that a genetic algorithm chooses (GEN-NMR or GEN-NTSK).

    Each epoch is a generation. Subsets of the inputs are scored on the last quarter of the training rows.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        num_generations: The number of generations after the first.
        num_parents_mating: How many of the best subsets of the inputs breed.
        sol_per_pop: The number of subsets in a generation.
        error_metric: The held-out score: ``"RMSE"``, ``"NRMSE"``, ``"NDEI"``, ``"MAE"``, ``"MAPE"``, or ``"CPPM"`` (the
            share of moves whose direction is right).
        target_offset: For standardised targets, their mean over their scale, so that MAPE sees their true level.
        fine_tune: The most epochs of L-BFGS on all parameters afterwards. They are kept only as far as they lower the
            validation error.
        **settings: As for :class:`NFISiSModel`.
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        num_generations: int = 10,
        num_parents_mating: int = 5,
        sol_per_pop: int = 10,
        error_metric: str = "RMSE",
        target_offset: float = 0.0,
        fine_tune: int = 0,
        **settings: Any,
    ) -> None:
        genetics = Genetics(num_generations, num_parents_mating, sol_per_pop)
        search = GeneticSelection(PartitionSettings(**settings), genetics, error_metric, target_offset)
        super().__init__(in_features, out_features, search, fine_tune)
        self.save_hyperparameters(logger=False)


class EnsembleNFISiSModel(_NFISiS):
    """An ensemble of :class:`NFISiSModel` rule bases on random subsets of the inputs.

    By default it is R-NMR. With ``adaptive_filter="wRLS"`` it is R-NTSK, and with ``forest`` too, RF-NTSK. Each epoch
    adds a member, chosen on the last quarter of the training rows.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        n_estimators: The number of members.
        n_trials: The number of random draws of which each member is the best.
        combination: How the members' predictions are joined: ``"mean"``, ``"median"``, or ``"weighted_average"`` by the
            inverse of their held-out errors.
        error_metric: The held-out score: ``"RMSE"``, ``"NRMSE"``, ``"NDEI"``, ``"MAE"``, ``"MAPE"``, or ``"CPPM"`` (the
            share of moves whose direction is right).
        forest: Whether the ensemble is blended with a random forest.
        target_offset: For standardised targets, their mean over their scale, so that MAPE sees their true level.
        fine_tune: The most epochs of L-BFGS on all parameters afterwards. They are kept only as far as they lower the
            validation error.
        **settings: As for :class:`NFISiSModel`, except that ``n_rules``, ``fuzzy_operator`` and ``ponder`` are drawn at
            random for each member.
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        n_estimators: int = 100,
        n_trials: int = 5,
        combination: str = "mean",
        forest: bool = False,
        error_metric: str = "RMSE",
        target_offset: float = 0.0,
        fine_tune: int = 0,
        **settings: Any,
    ) -> None:
        subspaces = Subspaces(PartitionSettings(**settings), n_estimators, n_trials, combination, forest)
        super().__init__(in_features, out_features, SubspaceSearch(subspaces, error_metric, target_offset), fine_tune)
        self.save_hyperparameters(logger=False)
