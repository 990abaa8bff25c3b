"""One rule base, from its recipe to plain values."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor

from experiments.pretrain.generated import SeriesMaker
from experiments.pretrain.recipes import Generated, Public
from experiments.pretrain.tables import Table, fitted_parts, summed
from fuzzytorch.features import Label, WindowSpec, describe
from fuzzytorch.models import RuleLearner, Tiles, cut_tiles
from fuzzytorch.nets import WindowRulesNet
from fuzzytorch.pretrained import pack

_CHUNK = 1024
_TILES_PER_UPDATE = 32
_UPDATES_PER_ROUND = 50
_SAMPLED_TILES = 2000
# The learner's penalty falls with the number of origins. This keeps it the same for a pool of any size.
_NOMINAL_ORIGINS = 700_000


def table_of(source: Generated | Public, rng: np.random.Generator, development: bool) -> Table:
    if isinstance(source, Public):
        return Table.of(summed(fitted_parts(source.panel, development), source.span))
    maker = SeriesMaker(rng, source.length, source.spec.seasons, source.spec.year, source.pace, source.booms)
    return Table.of([maker.draw() for _ in range(source.n_series)])


def _aligned(values: Tensor, labels: list[Label], wanted: list[Label]) -> Tensor:
    """``values [tiles, labels, rows]`` under the ``wanted`` labels, with 0 for those that it lacks."""
    aligned = values.new_zeros(len(values), len(wanted), values.shape[-1])
    aligned[:, [wanted.index(label) for label in labels]] = values
    return aligned


def tiles_of(table: Table, spec: WindowSpec, n_origins: int, net: WindowRulesNet) -> list[Tiles]:
    chunks = []
    for origins in table.draw_origins(spec, n_origins).split(_CHUNK):
        x, y = table.windows(spec, origins)
        features = describe(x, spec, net.known_units, x.dtype)
        tiles = cut_tiles(features, torch.tensor(spec.steps, dtype=x.dtype), y.nan_to_num(), ~y.isnan())
        descriptors = _aligned(tiles.descriptors, features.descriptor_labels, net.descriptor_labels)
        terms = _aligned(tiles.terms, features.term_labels, net.term_labels)
        chunks.append(tiles._replace(descriptors=descriptors, terms=terms))
    return chunks


def make_pool(sources: Sequence[Generated | Public], n_origins: int, seed: int, development: bool) -> Tiles:
    """Examples from every source, in proportion to its share."""
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    total = sum(source.share for source in sources)
    net = WindowRulesNet(sources[0].spec.plain())
    chunks = []
    for source in sources:
        chunks += tiles_of(table_of(source, rng, development), source.spec, int(n_origins * source.share / total), net)
    return Tiles(*map(torch.cat, zip(*chunks, strict=True)))


def _sample(pool: Tiles, n_tiles: int) -> Tiles:
    return pool.take(torch.randint(len(pool.steps), (n_tiles,)))


@torch.no_grad()
def _calibrate(net: WindowRulesNet, tiles: Tiles) -> Tensor:
    """Calibrate the band over all steps together, and return the rules' mean shares."""
    standardised = net.standardise(tiles.descriptors)
    shares = net.shares(standardised)
    errors = tiles.targets - (shares * net.consequent(tiles.terms, tiles.steps)).sum(1)
    below, above = net.band(standardised, shares, tiles.steps).unbind(1)
    errors = errors.masked_fill(tiles.weights == 0, torch.nan)
    net.calibrate(*(one.reshape(-1, 1).expand(-1, len(net.steps)) for one in (errors, below, above)))
    return shares.mean((0, 2))


def train(spec: WindowSpec, pool: Tiles, n_updates: int, seed: int) -> dict[str, Any]:
    """Rules learnt from nothing on the ``pool``, in the form in which they are shipped."""
    torch.manual_seed(seed)
    net = WindowRulesNet(spec.plain())
    learner = RuleLearner(net, _NOMINAL_ORIGINS, choose_conditions=True)
    optimizer = learner.make_optimizer()
    # Two seasons give many terms that differ only slightly, and those differences tell the days of a week apart.
    learner.begin(_sample(pool, _SAMPLED_TILES), ridge=0.01 if len(spec.seasons) > 1 else 0.1)
    for update in range(1, n_updates + 1):
        learner.backward(_sample(pool, _TILES_PER_UPDATE), optimizer, (update - 1) / n_updates)
        optimizer.step()
        if update % _UPDATES_PER_ROUND == 0 or update == n_updates:
            learner.prune(_sample(pool, 8 * _TILES_PER_UPDATE), update / n_updates)
            learner.write()
    return pack(net, _calibrate(net.eval(), _sample(pool, _SAMPLED_TILES)))
