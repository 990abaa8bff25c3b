"""The tensor maths behind the layers, as functions without state.

Memberships and firing strengths are logarithms, except where a function says otherwise.
"""

from fuzzytorch.functional._chunks import Gradients as Gradients, chunk_rows as chunk_rows, in_chunks as in_chunks
from fuzzytorch.functional._clustering import (
    cluster_means as cluster_means,
    fuzzy_cmeans as fuzzy_cmeans,
    kmeans as kmeans,
    kmeans_with_spreads as kmeans_with_spreads,
    moments as moments,
)
from fuzzytorch.functional._consequent import (
    consequent_penalty as consequent_penalty,
    mamdani_centroid as mamdani_centroid,
    rule_outputs as rule_outputs,
)
from fuzzytorch.functional._ensemble import (
    COMBINATIONS as COMBINATIONS,
    combine as combine,
    forest_mean as forest_mean,
    inverse_error_weights as inverse_error_weights,
    member_shares as member_shares,
)
from fuzzytorch.functional._firing import (
    FIRINGS as FIRINGS,
    GRID_FIRINGS as GRID_FIRINGS,
    drop_rules as drop_rules,
    grid_indices as grid_indices,
    grid_log_firing as grid_log_firing,
    grid_rules_first as grid_rules_first,
    join_memberships as join_memberships,
    log_transform as log_transform,
)
from fuzzytorch.functional._fused import gaussian_system as gaussian_system
from fuzzytorch.functional._gappy import (
    TINY as TINY,
    autocorrelation as autocorrelation,
    by_phase as by_phase,
    changes as changes,
    fading as fading,
    latest_position as latest_position,
    mean_change as mean_change,
    mean_of as mean_of,
    minmod as minmod,
    moving_mean as moving_mean,
    split_gaps as split_gaps,
    weighted_means as weighted_means,
)
from fuzzytorch.functional._gaussian import gaussian_log_firing, may_try_float32 as may_try_float32
from fuzzytorch.functional._interval_loss import interval_loss
from fuzzytorch.functional._least_squares import (
    Equations as Equations,
    add_equations as add_equations,
    by_output as by_output,
    minimum_norm as minimum_norm,
    normal_equations as normal_equations,
    solve_rules as solve_rules,
    standardiser as standardiser,
)
from fuzzytorch.functional._membership import (
    falling as falling,
    log_bell,
    log_gaussian,
    log_trapezoidal,
    log_triangular,
    log_two_sided_gaussian,
    log_uncertain_mean,
    log_uncertain_triangular,
    log_uncertain_width,
    rising as rising,
    trapezoid as trapezoid,
    uncertain_mean_gradients as uncertain_mean_gradients,
)
from fuzzytorch.functional._missing import (
    fill_forward as fill_forward,
    fill_from_row as fill_from_row,
    grams_by_step as grams_by_step,
    has_missing as has_missing,
    has_target as has_target,
    observed_errors as observed_errors,
    rows_with_target as rows_with_target,
    zero_where_missing as zero_where_missing,
)
from fuzzytorch.functional._numba import compiled as compiled
from fuzzytorch.functional._precision import (
    autocasting as autocasting,
    cast_logs as cast_logs,
    full_precision as full_precision,
    log_zero as log_zero,
    moved_like as moved_like,
    wide_dtype as wide_dtype,
)
from fuzzytorch.functional._reduction import (
    blended_weights as blended_weights,
    karnik_mendel,
    karnik_mendel_weights as karnik_mendel_weights,
    published_q_weights as published_q_weights,
)
from fuzzytorch.functional._row_weights import draw_by_weight as draw_by_weight, row_weights as row_weights
from fuzzytorch.functional._scan import exponential_memory, link_steps as link_steps
from fuzzytorch.functional._scores import SCORES as SCORES
from fuzzytorch.functional._stacking import stack_wiring as stack_wiring
from fuzzytorch.functional._state_costs import banded_errors as banded_errors
from fuzzytorch.functional._states import state_scan as state_scan, state_signals as state_signals
from fuzzytorch.functional._t_norms import log_dombi as log_dombi, log_softmin as log_softmin, log_yager as log_yager
from fuzzytorch.functional._wild import (
    trimmed_moments as trimmed_moments,
    wild_in_window as wild_in_window,
    wild_rows as wild_rows,
)

__all__ = [
    "exponential_memory",
    "gaussian_log_firing",
    "interval_loss",
    "karnik_mendel",
    "log_bell",
    "log_gaussian",
    "log_trapezoidal",
    "log_triangular",
    "log_two_sided_gaussian",
    "log_uncertain_mean",
    "log_uncertain_triangular",
    "log_uncertain_width",
]
