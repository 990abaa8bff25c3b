"""Training examples cut into tiles: each is one step ahead of a few origins.

An update draws tiles at random. It thus sees far more origins than if it took every step of each, and its cost does
not depend on the horizon.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from fuzzytorch.features import Features

TILE_ROWS = 64
TILES_PER_UPDATE = 16
# A row with a term of more than this many scales counts for less, so that no single window can dominate an update.
_LARGE_TERM = 20.0
# From this share of zeros on, a window is trained toward the mean alone, since its median would understate totals.
_MANY_ZEROS = 0.2


class Tiles(NamedTuple):
    """Descriptors and terms ``[tiles, labels, rows]``, steps ``[tiles]``, and the rest ``[tiles, rows]``.

    Attributes:
        targets: The change from the window's reference, in its scale.
        weights: 0 where the target is missing.
        toward_mean: The part of the loss that is squared error, the rest being absolute error.
    """

    descriptors: Tensor
    terms: Tensor
    steps: Tensor
    targets: Tensor
    weights: Tensor
    toward_mean: Tensor

    def take(self, chosen: Tensor) -> "Tiles":
        return Tiles(*(part.index_select(0, chosen) for part in self))


def _tiled(values: Tensor) -> Tensor:
    """``[steps, ..., rows]`` as ``[tiles, ..., TILE_ROWS]``. The first rows are repeated to fill the last tile."""
    n_rows = values.shape[-1]
    if n_rows % TILE_ROWS:
        values = values[..., torch.arange(n_rows + -n_rows % TILE_ROWS, device=values.device) % n_rows]
    return values.unflatten(-1, (-1, TILE_ROWS)).movedim(-2, 1).flatten(0, 1).contiguous()


def cut_tiles(features: Features, steps: Tensor, y: Tensor, observed: Tensor) -> Tiles:
    """The tiles of a batch whose raw targets ``y [rows, steps]`` count where they were ``observed``."""
    terms = _tiled(features.terms)
    usable = observed.bool() & features.moves
    targets = ((y - features.reference) / features.scale).masked_fill(~usable, 0).clamp(-1e4, 1e4)
    weights = _tiled(usable.T.to(terms)) / (terms.abs().amax(1) / _LARGE_TERM).clamp_min(1)
    toward_mean = (features.zeros / _MANY_ZEROS).clamp_max(1).T.expand(len(steps), -1)
    return Tiles(
        _tiled(features.descriptors),
        terms,
        steps.repeat_interleave(len(terms) // len(steps)),
        _tiled(targets.T.to(terms)),
        weights,
        _tiled(toward_mean),
    )
