"""Finding rules without gradients, in plain functions. ``fuzzytorch.structure`` is their public front."""

from fuzzytorch._learning.structure._elbow import elbow as elbow, within_cluster_errors as within_cluster_errors
from fuzzytorch._learning.structure._ensemble import Ensemble as Ensemble, Subspaces as Subspaces
from fuzzytorch._learning.structure._finding import (
    chosen_layer as chosen_layer,
    fuzzy_layers as fuzzy_layers,
    is_called as is_called,
)
from fuzzytorch._learning.structure._folds import Folds as Folds, Score as Score, Sums as Sums
from fuzzytorch._learning.structure._fuzzy_layer import FuzzyLayer as FuzzyLayer
from fuzzytorch._learning.structure._layerwise import (
    Data as Data,
    ModuleRecipe as ModuleRecipe,
    bank_outputs as bank_outputs,
    module_errors as module_errors,
    operation_counts as operation_counts,
    weak_modules as weak_modules,
)
from fuzzytorch._learning.structure._linearised import Linearised as Linearised
from fuzzytorch._learning.structure._organising import Organiser as Organiser
from fuzzytorch._learning.structure._partition import (
    OPERATORS as OPERATORS,
    Groups as Groups,
    Partitioner as Partitioner,
    PartitionRules as PartitionRules,
    PartitionSettings as PartitionSettings,
)
from fuzzytorch._learning.structure._ranks import ALONE as ALONE, Ranks as Ranks
from fuzzytorch._learning.structure._schedule import (
    MOST_CONDITIONS as MOST_CONDITIONS,
    PruningSchedule as PruningSchedule,
)
from fuzzytorch._learning.structure._seeding import (
    draw_seed as draw_seed,
    forked_random_state as forked_random_state,
    step_generator as step_generator,
    step_seed as step_seed,
)
from fuzzytorch._learning.structure._selection import (
    Genetics as Genetics,
    HoldOut as HoldOut,
    best_trial as best_trial,
    check_metric as check_metric,
)
from fuzzytorch._learning.structure._solving import (
    Solvable as Solvable,
    solvable as solvable,
    solve as solve,
    summed_equations as summed_equations,
)
from fuzzytorch._learning.structure._state_search import StateProblem as StateProblem
from fuzzytorch._learning.structure._watching import (
    evaluating as evaluating,
    inputs_of as inputs_of,
    is_used as is_used,
    watch as watch,
)

__all__: list[str] = []
