"""Training the pretrained baseline further on the user's data."""

import math

import numpy as np
import torch

from fuzzytorch._inputs.samples import RawProblem
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.trainer import DrawnWindows, train
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.models import BaselineModel, origin_weights
from fuzzytorch.nets import BaselineNet

# From fewer origins than this the net would learn their noise.
_LEAST_ORIGINS = 1000
_BATCHES_PER_ROOT_OF_ORIGINS = 0.3
# By the number of seasons. Series with two have the most to teach, since no table's day and week are like another's.
_MOST_BATCHES = (40, 40, 120)
# A net with another number of rules than was pretrained must learn to work with those.
_BATCHES_FOR_OTHER_RULES = 30


def tuned(
    net: BaselineNet,
    settings: RunSettings,
    problem: RawProblem,
    *,
    must: bool = False,
    effort: float = 1.0,
    folder: RunFolder | None = None,
) -> int:
    """Train the ``net`` in place on the problem's training rows, for longer the more there are.

    Returns the number of batches. That is 0 if the rows are few, unless it ``must`` train or the user set a number.
    """
    panel = problem.panel
    arrays = (panel.observed & (problem.labels == 0), panel.offsets, problem.training_ends)
    observed, offsets, ends = map(torch.from_numpy, arrays)
    weights = origin_weights(observed, offsets, ends, problem.window.horizon).numpy()
    n_origins = np.count_nonzero(weights)
    trainer = settings.trainer
    if n_origins < (1 if must or trainer.max_epochs else _LEAST_ORIGINS):
        return 0
    usual = min(_BATCHES_PER_ROOT_OF_ORIGINS * math.sqrt(n_origins), _MOST_BATCHES[len(net.layout.seasons)])
    n_batches = trainer.max_epochs or math.ceil(effort * max(usual, _BATCHES_FOR_OTHER_RULES if must else 0))
    trainer = trainer.changed(max_epochs=n_batches, precision=trainer.precision or "32-true")
    model = BaselineModel(net.train(), n_batches=n_batches)
    assert model.batch_size
    data = DrawnWindows(problem.windows, problem.training_ends - panel.starts, weights, model.batch_size)
    train(model, data, settings.changed(trainer=trainer), folder)
    return n_batches
