"""What the estimators share: checking arrays, and showing rules."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data
from torch import Tensor

from fuzzytorch._errors import InputError, check_count
from fuzzytorch._percentiles import QUANTILE_LEVELS
from fuzzytorch.explain import NamedRules, Variable, rule_table
from fuzzytorch.functional import row_weights
from fuzzytorch.nets import Net

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _tensor(array: np.ndarray) -> Tensor:
    return torch.from_numpy(np.array(array, dtype=np.float64, order="C"))


class RuleEstimator(BaseEstimator):
    """A fitted estimator keeps its training rows, which its words and histograms refer to."""

    _x: Tensor
    _y: Tensor
    _weights: Tensor | None

    def _validated(self, X: ArrayLike, y: Any = "no_validation", *, reset: bool, **checks: bool) -> Any:
        """As scikit-learn's ``validate_data``: finite float64 features, and ``y`` if it is given."""
        return validate_data(self, X, y, reset=reset, dtype=np.float64, **checks)

    def _input_names(self) -> list[str]:
        return list(getattr(self, "feature_names_in_", (f"x{j}" for j in range(self.n_features_in_))))

    def _take_weights(self, sample_weight: ArrayLike | None, x: Tensor) -> Any:
        """Keep the positive weights in ``_weights``, and return an index of their rows."""
        if sample_weight is None:
            self._weights = None
            return slice(None)
        weights = row_weights(sample_weight, x)
        counted = weights > 0
        # A weight counts rows. Weights that sum to less than the number of rows are scaled up, or there would seem to
        # be too few rows for the standard deviations, and the penalties would be too strong.
        self._weights = weights[counted] / weights[counted].mean().clamp_max(1)
        return counted.numpy()

    def _fit(self, x: Tensor, y: Tensor) -> None:
        raise NotImplementedError

    def _predict(self, x: Tensor) -> Tensor:
        raise NotImplementedError

    def _net(self) -> Net:
        """The fitted rules as a net."""
        raise NotImplementedError

    def _output_names(self) -> list[str]:
        raise NotImplementedError

    def _scales(self) -> tuple[Tensor, Tensor]:
        """The mean and scale with which the net sees each input and then each output."""
        n = self._x.shape[1] + self._y.shape[1]
        return torch.zeros(n), torch.ones(n)

    def _labels(self, member: int) -> Tensor:
        """The rule that each training row belongs to."""
        mean, scale = (part[: self._x.shape[1]] for part in self._scales())
        return self._net().rule_weights((self._x - mean) / scale)[member].argmax(-1)

    def _seed(self) -> int:
        return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _outputs(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self._predict(_tensor(self._validated(X, reset=False))).numpy()

    @torch.no_grad()
    def _named_rules(self) -> list[NamedRules]:
        check_is_fitted(self)
        n = self._x.shape[1]
        names = [*self._input_names(), *self._output_names()]
        quantiles = np.quantile(torch.cat([self._x, self._y], 1).numpy(), QUANTILE_LEVELS, axis=0).T
        mean, scale = self._scales()
        known = [Variable(name, float(mean[j]), float(scale[j]), tuple(quantiles[j])) for j, name in enumerate(names)]
        with torch.random.fork_rng(devices=[]):
            net = self._net()
        weights = net.rule_weights((self._x - mean[:n]) / scale[:n])
        bases = zip(net.rule_bases(), weights, strict=True)
        return [NamedRules.of(base, shares.mean(0).tolist(), known[:n], known[n:]) for base, shares in bases]

    def show_rules(self, style: str = "both") -> pd.DataFrame:
        """Return the fitted rules as a table.

        Args:
            style: How a fuzzy set is written: as ``"numbers"`` (center ± width), as ``"words"`` such as "high",
                which is the highest 30% of the training rows, or ``"both"``.

        Returns:
            A DataFrame with a row for each rule, and a column for each tested input and each output. An ensemble's is
            indexed by member and rule.
        """
        return rule_table(self._named_rules(), style)

    def plot_hist(self, bins: int = 10, member: int = 0) -> "Figure":
        """Draw, for each rule and tested input, a histogram of the rule's training rows under its fuzzy set.

        Args:
            bins: The number of bins in a histogram.
            member: For an ensemble, the index of the member to draw, from 0.

        Returns:
            A matplotlib figure. It belongs to pyplot, so ``pyplot.show()`` displays it.
        """
        from matplotlib import pyplot

        from fuzzytorch._outputs.figures import draw_histograms

        named = self._named_rules()[member]
        figure = pyplot.figure(layout="constrained")
        draw_histograms(figure, named, self._x.numpy(), self._labels(member).numpy(), check_count("bins", bins))
        return figure


class RuleRegressor(RegressorMixin, RuleEstimator):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def _validated_tensors(self, X: ArrayLike, y: ArrayLike, reset: bool) -> tuple[Tensor, Tensor]:
        x, targets = self._validated(X, y, reset=reset, y_numeric=True, multi_output=True)
        return _tensor(x), _tensor(targets)

    def _further_rows(self, X: ArrayLike, y: ArrayLike) -> tuple[Tensor, Tensor]:
        """The arguments of ``partial_fit`` as two matrices, checked against the columns of the first fit."""
        x, targets = self._validated_tensors(X, y, reset=False)
        targets = targets.reshape(len(x), -1)
        if targets.shape[1] != self._y.shape[1]:
            raise InputError(f"y has {targets.shape[1]} outputs, and the model was fitted on {self._y.shape[1]}.")
        return x, targets

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn the rules from the data, and forget any earlier fit.

        Args:
            X: The inputs ``[rows, features]``, as an array or a DataFrame.
            y: The targets, ``[rows]`` or ``[rows, outputs]``.
            sample_weight: How many times each row counts. A row of weight 0 is left out, and weights whose mean is
                below 1 are scaled to a mean of 1.

        Returns:
            The estimator itself.
        """
        x, targets = self._validated_tensors(X, y, reset=True)
        counted = self._take_weights(sample_weight, x)
        x = x[counted]
        targets = targets[counted]
        columns = targets.reshape(len(x), -1)
        self._fit(x, columns)
        self._x = x
        self._y = columns
        self._flat = targets.ndim == 1
        self._target_names: Any = list(y.columns) if isinstance(y, pd.DataFrame) else [getattr(y, "name", None)]
        return self

    def _output_names(self) -> list[str]:
        if self._target_names == [None]:
            return ["y"] if self._flat else [f"y{k}" for k in range(self._y.shape[1])]
        return [str(name) for name in self._target_names]

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the predictions for ``X [rows, features]``, with one or two dimensions like the fitted ``y``."""
        outputs = self._outputs(X)
        return outputs[:, 0] if self._flat else outputs


class RuleClassifier(ClassifierMixin, RuleEstimator):
    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn the rules from the data, and forget any earlier fit.

        Args:
            X: The inputs ``[rows, features]``, as an array or a DataFrame.
            y: The class of each row, as numbers or strings.
            sample_weight: How many times each row counts. A row of weight 0 is left out, and weights whose mean is
                below 1 are scaled to a mean of 1.

        Returns:
            The estimator itself.
        """
        x, targets = self._validated(X, y, reset=True)
        check_classification_targets(targets)
        counted = self._take_weights(sample_weight, _tensor(x))
        x = x[counted]
        targets = targets[counted]
        self.classes_, labels = np.unique(targets, return_inverse=True)
        self._x = _tensor(x)
        self._y = _tensor(np.eye(len(self.classes_))[labels])
        self._fit(self._x, self._y)
        return self

    def _output_names(self) -> list[str]:
        return [f"score of {name}" for name in self.classes_]

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the probabilities ``[rows, classes]`` for ``X [rows, features]``, in the order of ``classes_``."""
        return self._outputs(X)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the most probable class for each row of ``X [rows, features]``."""
        best = self.predict_proba(X).argmax(1)
        return self.classes_[best]
