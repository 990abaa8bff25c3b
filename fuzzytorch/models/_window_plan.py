"""How much training a table gets, and from which of its rows."""

import math
from typing import TypedDict

import torch
from torch import Tensor

from fuzzytorch.features import WindowSpec
from fuzzytorch.models._tiles import TILE_ROWS, TILES_PER_UPDATE

# Origins with at least this many rows up to them count equally.
_AMPLE_HISTORY = 24
_LARGEST_BATCH = 1024
# These bound a batch's memory: origins times steps, and origins times the values in a window.
_MOST_EXAMPLES = 65_536
_MOST_INPUTS = 4_000_000
# The most values of windows that one training reads. Describing a long window costs far more than learning from it,
# so beyond this there are fewer batches, and each serves more updates.
_MOST_VALUES_READ = 2**25
_UPDATES = (100, 1200)
# With fewer origins than this, newly chosen conditions would be worse than the pretrained ones.
_ORIGINS_FOR_COLUMNS = 1000


class TrainingPlan(TypedDict):
    """Keyword arguments for :class:`WindowRulesModel`."""

    n_origins: int
    batch_size: int
    n_batches: int
    updates_per_batch: int
    choose_conditions: bool


def origin_weights(observed: Tensor, offsets: Tensor, ends: Tensor, steps: tuple[int, ...]) -> Tensor:
    """How often to draw each row as an origin, up to a factor.

    Each series counts equally, unless it has very few origins. Its first rows count for less, since forecasts are
    seldom made from so little. A row needs three values up to it, and one among the rows that it forecasts.

    Args:
        observed: Whether each row of the table has a target. Series ``i`` is ``offsets[i] : offsets[i + 1]``.
        ends: For each series, the position in the table before which its rows may be learnt from.
    """
    series = torch.repeat_interleave(offsets.diff())
    rows = torch.arange(len(observed))
    end = ends[series]
    counts = torch.cat([offsets.new_zeros(1), observed.cumsum(0)])
    history = counts[1:] - counts[offsets[series]]
    coming = counts[torch.minimum(rows + steps[-1] + 1, end)] - counts[torch.minimum(rows + steps[0], end)]
    usable = (observed & (history >= 3) & (coming > 0)).double()
    weights = usable * history.clamp_max(_AMPLE_HISTORY)
    totals, sizes = (weights.new_zeros(len(ends)).index_add_(0, series, one) for one in (weights, usable))
    return weights * (sizes / (sizes + 10) / totals.clamp_min(1))[series]


def plan_training(spec: WindowSpec, n_origins: int, effort: float = 1.0) -> TrainingPlan:
    """The training for ``n_origins`` rows of positive :func:`origin_weights`. ``effort`` multiplies its length.

    Example:
        >>> plan = plan_training(WindowSpec(steps=tuple(range(1, 19)), seasons=(12,)), n_origins=100_000)
        >>> plan["batch_size"], plan["n_batches"], plan["updates_per_batch"]
        (1024, 45, 27)
    """
    n_steps = len(spec.steps)
    n_updates = max(effort * min(max(7 * math.sqrt(n_origins), _UPDATES[0]), _UPDATES[1]), 1)
    batch_size = max(min(_LARGEST_BATCH, _MOST_EXAMPLES // n_steps, _MOST_INPUTS // spec.n_inputs), TILE_ROWS)
    updates_per_pass = batch_size * n_steps / (TILE_ROWS * TILES_PER_UPDATE)
    updates_per_batch = round(max(min(max(1.5 * updates_per_pass, 20), n_updates / 6), 1))
    n_batches = math.ceil(n_updates / updates_per_batch)
    # Describing an origin is the slow part, so each is drawn only a few times on average.
    batch_size = min(batch_size, max(3 * n_origins // n_batches, 1))
    batch_size = TILE_ROWS * math.ceil(batch_size / TILE_ROWS)
    most = max(8, _MOST_VALUES_READ // (spec.n_inputs * batch_size))
    if n_batches > most:
        updates_per_batch = n_batches * updates_per_batch // most
        n_batches = most
    return TrainingPlan(
        n_origins=n_origins,
        batch_size=batch_size,
        n_batches=n_batches,
        updates_per_batch=updates_per_batch,
        choose_conditions=spec.n_known + spec.n_features > 0 and n_origins >= _ORIGINS_FOR_COLUMNS,
    )
