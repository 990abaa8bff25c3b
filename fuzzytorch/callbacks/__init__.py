"""Lightning callbacks that place rules, solve their conclusions, change their number and stop training.

The models of :mod:`fuzzytorch.models` bring those that they need. They also work with your own LightningModule, if its
loaders give ``(x, y)`` batches and its ``forward`` gives the forecast for ``x``. The fuzzy layer may lie anywhere in
it, and may be made of parts.
"""

from fuzzytorch.callbacks._access import (
    errors_of as errors_of,
    ranks_of as ranks_of,
    rule_system as rule_system,
)
from fuzzytorch.callbacks._effects import EffectSearch
from fuzzytorch.callbacks._evolving import Evolution as Evolution
from fuzzytorch.callbacks._intervals import KeepBestInterval as KeepBestInterval
from fuzzytorch.callbacks._keep_best import KeepBest
from fuzzytorch.callbacks._layerwise import LayerwiseTraining as LayerwiseTraining
from fuzzytorch.callbacks._least_squares import LeastSquaresConsequents
from fuzzytorch.callbacks._mfrfnn import StateSearch as StateSearch
from fuzzytorch.callbacks._monitor import RuleMonitor
from fuzzytorch.callbacks._nfisis import (
    GeneticSelection as GeneticSelection,
    Partitioning as Partitioning,
    SubspaceSearch as SubspaceSearch,
)
from fuzzytorch.callbacks._organising import SelfOrganisation
from fuzzytorch.callbacks._placement import RulePlacement
from fuzzytorch.callbacks._progress import EpochBar as EpochBar
from fuzzytorch.callbacks._resuming import (
    EpochSeeding as EpochSeeding,
    LastCheckpoint as LastCheckpoint,
    WholeCheckpoints as WholeCheckpoints,
)
from fuzzytorch.callbacks._rit2fis import ElbowRules as ElbowRules, SelfRegulation as SelfRegulation
from fuzzytorch.callbacks._rows import Rows as Rows
from fuzzytorch.callbacks._samples import each_loader as each_loader
from fuzzytorch.callbacks._sampling import check_time_order as check_time_order
from fuzzytorch.callbacks._search import Search as Search, loss_is_monitored as loss_is_monitored

__all__ = ["EffectSearch", "KeepBest", "LeastSquaresConsequents", "RuleMonitor", "RulePlacement", "SelfOrganisation"]
