"""RIT2FIS. The settings are described in docs/rit2fis.md."""

from collections.abc import Callable
from typing import Any

import torch
from lightning.pytorch import Callback
from torch import Tensor

from fuzzytorch._errors import check_count, check_number, look_up
from fuzzytorch.callbacks import ElbowRules, KeepBest, Rows, SelfRegulation, errors_of
from fuzzytorch.models._model import Model
from fuzzytorch.models._recipes import lbfgs
from fuzzytorch.nets import RIT2FISNet
from fuzzytorch.optim import PlainDescent


def _plain_descent(net: RIT2FISNet, lr: float) -> PlainDescent:
    """Descent as in the paper's equations 26 to 43.

    Those step on the two ends of a mean's interval, which moves its center and its spread at half the rate.
    """
    sets = net.antecedent.sets
    memories = (net.rule_memory, net.output_memory)
    shares = [net.raw_beta, net.reducer.raw_lower_weight, *(memory.raw_rate for memory in memories)]
    groups: list[dict[str, Any]] = [
        {"params": [net.weight, net.memory_weight]},
        {"params": [sets.centers], "lr": lr / 2},
        {"params": [sets.raw_spreads], "lr": lr / 2, "stored_as": "log"},
        {"params": [sets.raw_widths], "stored_as": "log"},
        {"params": shares, "stored_as": "logit"},
    ]
    return PlainDescent(groups, lr)


# Each optimiser, with its default learning rate.
_OPTIMIZERS: dict[str, tuple[Callable[[RIT2FISNet, float], torch.optim.Optimizer], float]] = {
    "lbfgs": (lambda net, lr: lbfgs(net.parameters(), lr), 1.0),
    "adam": (lambda net, lr: torch.optim.Adam(net.parameters(), lr), 0.03),
    "sgd": (lambda net, lr: torch.optim.SGD(net.parameters(), lr), 1e-4),
    "plain_sgd": (_plain_descent, 1e-4),
}


class RIT2FISModel(Model):
    """Trains RIT2FIS, the recurrent interval type-2 fuzzy inference system, by backpropagation through time.

    The rules start on k-means clusters, with least-squares weights. Batches must come in time order. The state passes
    from one to the next, and the gradient does not.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        n_rules: The number of rules; by default the elbow of the k-means error.
        max_rules: The largest number that the elbow considers.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
        optimizer: ``"lbfgs"``, ``"adam"``, ``"sgd"``, or the paper's ``"plain_sgd"``.
        lr: The learning rate; by default 1, 0.03, 0.0001 and 0.0001 for those optimisers.
        truncation: The rows in a batch when fuzzytorch makes the loaders; by default all.
        l2: The ridge penalty on the weights, relative to the squared error summed over all rows.
        huber: If given, errors beyond this size count in proportion instead of squared.
        threshold: At first, only errors of at least this size are learnt from (self-regulated learning).
        threshold_epochs: The epochs over which the threshold falls to zero. None means all, without early stopping.
        patience: After those epochs, training stops when this many pass without a lower validation error.
    """

    net: RIT2FISNet
    max_epochs = 150
    _takes_optimizer = True

    def __init__(
        self,
        in_features: int,
        out_features: int,
        *,
        n_rules: int | None = None,
        max_rules: int = 20,
        tested_inputs: list[int] | None = None,
        optimizer: str = "lbfgs",
        lr: float | None = None,
        truncation: int | None = None,
        l2: float = 0.01,
        huber: float | None = None,
        threshold: float = 0.1,
        threshold_epochs: int | None = 20,
        patience: int = 15,
    ) -> None:
        super().__init__()
        self.save_hyperparameters(logger=False)
        self.net = RIT2FISNet(in_features, out_features, 1 if n_rules is None else n_rules, tested_inputs)
        self.batch_size = truncation if truncation is None else check_count("model.truncation", truncation)
        self._optimizer, usual_lr = look_up("model.optimizer", optimizer, _OPTIMIZERS)
        self.lr = usual_lr if lr is None else check_number("model.lr", lr)
        self.l2 = check_number("model.l2", l2)
        self.huber = huber if huber is None else check_number("model.huber", huber, 1e-6)
        self._rules = ElbowRules(n_rules, max_rules, l2)
        self._regulation = SelfRegulation(threshold, threshold_epochs)
        # While the threshold is high, little is learnt, and that is no reason to stop.
        self._own_stopper = self._stopper = KeepBest(
            check_count("model.patience", patience), min_epochs=threshold_epochs or 10**9
        )
        self._state: Tensor | None = None
        self._mark_as_built()

    def resolved_settings(self) -> dict[str, float]:
        return {"lr": self.lr}

    def findings(self) -> dict[str, object]:
        return self._stopper.findings()

    def configure_callbacks(self) -> list[Callback]:
        """Return the callbacks that place the rules, lower the threshold and stop training."""
        users = self._user_callbacks()
        self._stopper = users.stopper(self._own_stopper)
        return users.in_order(users.instead_of(self._rules), users.instead_of(self._regulation), self._stopper)

    def configure_optimizers(self) -> Any:
        """Return the named optimiser, or the one given to :meth:`optimize_with`."""
        return self._optimization(self.parameters(), lambda _: self._optimizer(self.net, self.lr))

    def on_train_epoch_start(self) -> None:
        """Start the sequence from an empty state."""
        self._state = None

    def training_step(self, batch: tuple[Tensor, ...], batch_idx: int) -> Tensor:
        """Return the penalised loss of the errors that reach the threshold, and log ``train/loss`` for all errors."""
        errors = errors_of(self, Rows.of(batch), self._state)[0]
        self._log_loss("train/loss", errors.square())
        penalty = self.l2 * (self.net.weight.square().sum() + self.net.memory_weight.square().sum())
        squares = self._regulation.select(errors).square()
        if self.huber is not None:
            # Pseudo-Huber: like the square for small errors, and growing in proportion beyond `huber`.
            squares = 2 * self.huber * ((self.huber**2 + squares).sqrt() - self.huber)
        return (squares.sum() + penalty / self.trainer.num_training_batches) / 2

    @torch.no_grad()
    def on_train_batch_end(self, outputs: object, batch: tuple[Tensor, ...], batch_idx: int) -> None:
        """Compute the state for the next batch, with the updated weights."""
        if batch_idx + 1 < self.trainer.num_training_batches:
            x, _, restart = Rows.of(batch)
            self._state = self.net(x, self._state, restart)[1]
