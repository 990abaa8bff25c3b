"""Estimators over the gradient-trained layers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, check_X_y, validate_data
from torch import Tensor
from torch.nn.functional import cross_entropy

from fuzzytorch._errors import InputError, check_count, check_number
from fuzzytorch._learning.table_rules import (
    Encoding,
    TableRules,
    WordedRules,
    default_steps,
    draw_conditions,
    held_out_rows,
    learn_rules,
)
from fuzzytorch.estimators._base import RuleClassifier, RuleEstimator, RuleRegressor
from fuzzytorch.functional import draw_by_weight, moments
from fuzzytorch.nets import IT2TSKNet, SingleSystemNet, TSKNet
from fuzzytorch.optim import train_keeping_best

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Inputs, targets and weights.
_Rows = tuple[Tensor, Tensor, Tensor]
# The arguments that n_rules="auto" chooses for itself.
_CHOSEN_BY_AUTO = ("fuzzy_type", "sets", "firing", "reducer", "keep_prob", "l2", "shrinkage", "lr", "patience")


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the CPU's generator for a while. ``torch.manual_seed`` would also reseed the user's GPUs, for good."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield


class _GradientTSK(RuleEstimator):
    net_: Any

    def __init__(
        self,
        n_rules: int | str = 8,
        *,
        fuzzy_type: int = 1,
        sets: str | None = None,
        firing: str = "mean",
        reducer: str = "bmm",
        keep_prob: float = 1.0,
        l2: float = 0.01,
        shrinkage: float = 0.1,
        lr: float = 0.01,
        batch_size: int = 256,
        max_epochs: int = 200,
        validation_fraction: float = 0.15,
        patience: int = 20,
        random_state: int | None = None,
    ) -> None:
        self.n_rules = n_rules
        self.fuzzy_type = fuzzy_type
        self.sets = sets
        self.firing = firing
        self.reducer = reducer
        self.keep_prob = keep_prob
        self.l2 = l2
        self.shrinkage = shrinkage
        self.lr = lr
        self.batch_size = batch_size
        self.max_epochs = max_epochs
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _validated(self, X: ArrayLike, y: Any = "no_validation", *, reset: bool, **checks: bool) -> Any:
        """Columns may here have missing values and words, which are encoded as further features."""
        if isinstance(X, pd.DataFrame):
            table = X
        else:
            # A list that mixes numbers and words would become an array of text.
            cells = np.array(X, dtype=object) if isinstance(X, list) else X
            table = pd.DataFrame(check_array(cells, dtype=None, ensure_all_finite=False, estimator=self))
        validate_data(
            self, table if isinstance(X, pd.DataFrame) else table.to_numpy(), y, reset=reset, skip_check_array=True
        )
        if reset:
            self._encoding = Encoding.of(table.set_axis(super()._input_names(), axis=1))
        x = self._encoding(table)
        return x if isinstance(y, str) else check_X_y(x, y, estimator=self, **checks)

    def _input_names(self) -> list[str]:
        return self._encoding.names

    def _loss(self, outputs: Tensor, y: Tensor) -> Tensor:
        """The loss of each row."""
        raise NotImplementedError

    def _target_moments(self, y: Tensor) -> tuple[Tensor, Tensor]:
        return moments(y)

    def _new_net(self, in_features: int, out_features: int) -> SingleSystemNet:
        options = {"n_rules": self.n_rules, "firing": self.firing, "keep_prob": self.keep_prob}
        if self.sets is not None:
            options["sets"] = self.sets
        if self.fuzzy_type not in (1, 2):
            raise InputError(f"fuzzy_type must be 1 or 2, got {self.fuzzy_type!r}.")
        if self.fuzzy_type == 1:
            return TSKNet(in_features, out_features, **options).double()
        return IT2TSKNet(in_features, out_features, reducer=self.reducer, **options).double()

    def _fit_automatically(self, x: Tensor, y: Tensor, weights: Tensor) -> None:
        defaults = _GradientTSK()
        of_classes = isinstance(self, RuleClassifier)
        given = [name for name in _CHOSEN_BY_AUTO if getattr(self, name) != getattr(defaults, name)]
        if given:
            raise InputError(f'n_rules="auto" chooses its own settings. Leave out {", ".join(given)}, or give n_rules.')
        share = check_number("validation_fraction", self.validation_fraction, 0, 0.9)
        epochs = check_count("max_epochs", self.max_epochs)
        batch_size = check_count("batch_size", self.batch_size)
        with _seeded(self._seed()):
            held_out = held_out_rows(len(x), share, y.argmax(1) if of_classes else None)
            self.net_ = learn_rules(
                x, y, weights, held_out, of_classes, default_steps(len(x), batch_size, epochs), batch_size
            )
        self.n_rules_ = self.net_.n_rules

    def _fit(self, x: Tensor, y: Tensor) -> None:
        weights = x.new_ones(len(x)) if self._weights is None else self._weights / self._weights.mean()
        if self.n_rules == "auto":
            return self._fit_automatically(x, y, weights)
        if isinstance(self.n_rules, str):
            raise InputError(f'n_rules must be a whole number or "auto", got {self.n_rules!r}.')
        self._moments = moments(x), self._target_moments(y)
        x, y = ((values - mean) / scale for values, (mean, scale) in zip((x, y), self._moments, strict=True))
        n_held = int(check_number("validation_fraction", self.validation_fraction, 0, 0.9) * len(x))
        with _seeded(self._seed()), torch.enable_grad():
            held, kept = torch.randperm(len(x)).tensor_split([n_held])
            net = self._new_net(x.shape[1], y.shape[1])
            # k-means and least squares take no weights, so they start from rows that are drawn by weight.
            drawn = kept if self._weights is None else kept[draw_by_weight(weights[kept], len(kept))]
            net.system.init_from_data(x[drawn])
            net.system.fit_consequents(x[drawn], y[drawn], l2=self.l2, shrinkage=self.shrinkage)
            judged = held if n_held else kept
            self.net_ = self._train(net, (x[kept], y[kept], weights[kept]), (x[judged], y[judged], weights[judged]))
        self.n_rules_ = net.system.n_rules

    def _train(self, net: SingleSystemNet, rows: _Rows, held: _Rows) -> SingleSystemNet:
        """Adam, ending on the weights that did best on the ``held`` rows."""
        x, y, weights = rows
        held_x, held_y, held_weights = held

        def epoch() -> Iterator[Tensor]:
            net.train()
            for batch in torch.randperm(len(x)).split(check_count("batch_size", self.batch_size)):
                penalty = net.system.consequent.penalty(self.l2, self.shrinkage) * len(batch) / len(x)
                yield self._loss(net(x[batch]), y[batch]) @ weights[batch] + penalty

        def held_out_error() -> Tensor:
            net.eval()
            return self._loss(net(held_x), held_y) @ held_weights

        optimizer = torch.optim.Adam(net.parameters(), lr=check_number("lr", self.lr), fused=True)
        epochs = (epoch() for _ in range(check_count("max_epochs", self.max_epochs, least=0)))
        train_keeping_best(net, optimizer, epochs, held_out_error, check_count("patience", self.patience))
        return net

    def _scales(self) -> tuple[Tensor, Tensor]:
        (x_mean, x_scale), (y_mean, y_scale) = self._moments
        return torch.cat([x_mean, y_mean]), torch.cat([x_scale, y_scale])

    def _net(self) -> SingleSystemNet:
        return self.net_

    @torch.no_grad()
    def _predict(self, x: Tensor) -> Tensor:
        if isinstance(self.net_, TableRules):
            return self.net_(x)
        (x_mean, x_scale), (y_mean, y_scale) = self._moments
        return self.net_((x - x_mean) / x_scale) * y_scale + y_mean

    def _worded(self) -> WordedRules | None:
        """The rules that ``n_rules="auto"`` found."""
        check_is_fitted(self)
        if not isinstance(self.net_, TableRules):
            return None
        outputs = [str(name) for name in getattr(self, "classes_", self._output_names())]
        return WordedRules.of(self.net_, self._encoding, self._x, outputs, isinstance(self, RuleClassifier))

    def show_rules(self, style: str = "both") -> pd.DataFrame:
        worded = self._worded()
        return super().show_rules(style) if worded is None else worded.table(style)

    def plot_hist(self, bins: int = 10, member: int = 0) -> "Figure":
        if self._worded() is None:
            return super().plot_hist(bins, member)
        from matplotlib import pyplot

        figure = pyplot.figure(layout="constrained")
        draw_conditions(figure, self.net_, self._input_names(), self._x, check_count("bins", bins))
        return figure


class TSKRegressor(RuleRegressor, _GradientTSK):
    """A Takagi-Sugeno-Kang fuzzy regressor, trained by gradient.

    The data is standardised, the rules are placed on k-means clusters, and their linear conclusions are solved by least
    squares. Adam then trains all parameters, with early stopping. ``X`` may have missing values and columns of words.

    Args:
        n_rules: The number of rules, each with a condition on every input. ``"auto"`` instead learns at most 32 rules
            of at most four conditions, and chooses their number and penalties on held-out rows. It takes only
            ``batch_size``, ``max_epochs``, ``validation_fraction`` and ``random_state``.
        fuzzy_type: 1 for a :class:`~fuzzytorch.layers.TSK` layer, or 2 for an interval type-2
            :class:`~fuzzytorch.layers.IT2TSK`.
        sets: The shape of the fuzzy sets, as for that layer; by default Gaussian.
        firing: How a rule joins its memberships, as for that layer. The default geometric mean suits many inputs.
        reducer: With ``fuzzy_type=2``, the type reducer: ``"bmm"``, ``"nie_tan"``, ``"q_factor"`` or ``"km"``.
        keep_prob: The probability that a rule is kept for a row in training (DropRule).
        l2: The ridge penalty on the conclusions' slopes, relative to the loss summed over all rows.
        shrinkage: The penalty that pulls all rules toward one shared linear model, on the same scale.
        lr: Adam's learning rate.
        batch_size: The number of rows in a step.
        max_epochs: The most passes over the rows.
        validation_fraction: The share of the rows, drawn at random, that is held out to stop training and to pick the
            weights that are kept. At 0 the training rows are used for that.
        patience: Training stops after this many epochs without a lower held-out loss.
        random_state: The seed of the clustering, the held-out rows and the batches.

    Attributes:
        n_rules_: The number of rules.
        net_: The fitted module, from standardised inputs to standardised outputs; with ``"auto"``, in their own units.

    Example:
        >>> x = np.random.default_rng(0).normal(size=(200, 2))
        >>> model = TSKRegressor(n_rules=4, max_epochs=5, random_state=0).fit(x, x[:, 0] * x[:, 1])
        >>> model.predict(x).shape, len(model.show_rules())
        ((200,), 4)
    """

    def _loss(self, outputs: Tensor, y: Tensor) -> Tensor:
        return (outputs - y).square().sum(1)


class TSKClassifier(RuleClassifier, _GradientTSK):
    """A Takagi-Sugeno-Kang fuzzy classifier, trained by gradient on the cross-entropy.

    Each rule concludes a score for each class, and a softmax turns the system's scores into probabilities. The
    arguments are those of :class:`TSKRegressor`.

    Attributes:
        classes_: The classes, sorted.
        n_rules_: The number of rules.
        net_: The fitted module, which gives the scores.
    """

    def _target_moments(self, y: Tensor) -> tuple[Tensor, Tensor]:
        return torch.zeros_like(y[0]), torch.ones_like(y[0])

    def _loss(self, outputs: Tensor, y: Tensor) -> Tensor:
        return cross_entropy(outputs, y, reduction="none")

    def _predict(self, x: Tensor) -> Tensor:
        return super()._predict(x).softmax(-1)
