"""Training pretrained rules further on the user's data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch

from fuzzytorch._inputs.samples import RawProblem
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._learning.trainer import DrawnWindows, train
from fuzzytorch._outputs.storage import RunFolder
from fuzzytorch.models import WindowRulesModel, origin_weights, plan_training
from fuzzytorch.nets import WindowRulesNet


@dataclass(frozen=True, eq=False)
class Tuning:
    """Gradient descent on the training rows of a problem."""

    settings: RunSettings
    problem: RawProblem

    @cached_property
    def _weights(self) -> np.ndarray:
        """How often each tick is drawn as an origin, up to a factor."""
        problem = self.problem
        panel = self.problem.panel
        arrays = panel.observed & (problem.labels == 0), panel.offsets, problem.training_ends
        observed, offsets, ends = map(torch.from_numpy, arrays)
        return origin_weights(observed, offsets, ends, problem.window.horizon).numpy()

    @property
    def n_origins(self) -> int:
        """How many origins there are to learn from."""
        return int(np.count_nonzero(self._weights))

    def run(self, net: WindowRulesNet, effort: float, folder: RunFolder | None = None) -> WindowRulesNet:
        """Train the ``net`` in place and return it. ``effort`` multiplies the length of the training.

        The net should be freshly loaded. A penalty pulls the weights toward where they started, and tuning a net that
        is tuned already would weaken the pull toward the pretrained rules.
        """
        if not self.n_origins:
            return net
        problem = self.problem
        trainer = self.settings.trainer
        plan = plan_training(net.spec, self.n_origins, effort)
        plan["n_batches"] = trainer.max_epochs or plan["n_batches"]
        trainer = trainer.changed(max_epochs=plan["n_batches"], precision=trainer.precision or "32-true")
        model = WindowRulesModel(net.train(), **plan)
        lengths = problem.training_ends - problem.panel.starts
        data = DrawnWindows(problem.windows, lengths, self._weights, plan["batch_size"])
        train(model, data, self.settings.changed(trainer=trainer), folder)
        return model.net
