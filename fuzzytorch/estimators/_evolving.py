"""The evolving systems, whose settings are described in docs/evolving.md."""

import copy
from typing import ClassVar, Self

import torch
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch.estimators._base import RuleRegressor
from fuzzytorch.evolving import EvolvingSystem, evolving_system
from fuzzytorch.nets import EvolvingNet

# Words and histograms refer to this many of the latest rows.
_ROWS_KEPT = 5000
_ROWS_AT_ONCE = 2048
_LARGEST_MEAN_WEIGHT = 100


class _Evolving(RuleRegressor):
    """Learns each row once, in order, and scales nothing: the defaults suit data near [0, 1]."""

    _name: ClassVar[str]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        # scikit-learn's test of accuracy has ten standardised inputs, far from what the defaults suit.
        tags.regressor_tags.poor_score = True
        return tags

    def _learn(self, system: EvolvingSystem, x: Tensor, y: Tensor) -> None:
        if self._weights is not None:
            if self._weights.mean() > _LARGEST_MEAN_WEIGHT:
                raise InputError(
                    "An evolving system learns a row as often as its sample_weight says. Scale the weights to a mean "
                    f"of at most {_LARGEST_MEAN_WEIGHT}."
                )
            # The recursions count whole samples, so what rounding leaves of a weight carries over to the next row.
            repeats = self._weights.cumsum(0).round().diff(prepend=x.new_zeros(1)).long()
            x, y = x.repeat_interleave(repeats, 0), y.repeat_interleave(repeats, 0)
        system.learn(x.numpy(), y.numpy())
        self._system, self.n_rules_ = system, system.n_rules

    def _fit(self, x: Tensor, y: Tensor) -> None:
        self._learn(evolving_system(self._name, self.get_params()), x, y)

    def _keep_latest(self, x: Tensor, y: Tensor) -> Self:
        self._x, self._y = x[-_ROWS_KEPT:].clone(), y[-_ROWS_KEPT:].clone()
        return self

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn from the start, in order, from ``X [rows, features]`` and ``y [rows]`` or ``[rows, outputs]``."""
        super().fit(X, y, sample_weight)
        return self._keep_latest(self._x, self._y)

    def partial_fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Go on with further rows. However a stream is cut into calls, the result is that of one ``fit``."""
        if not hasattr(self, "n_rules_"):
            return self.fit(X, y, sample_weight)
        x, targets = self._further_rows(X, y)
        counted = self._take_weights(sample_weight, x)
        x, targets = x[counted], targets[counted]
        # A system learns in place, so it is given as a copy: rows that it refuses must leave the model as it was.
        self._learn(copy.deepcopy(self._system), x, targets)
        return self._keep_latest(torch.cat([self._x, x]), torch.cat([self._y, targets]))

    def _net(self) -> EvolvingNet:
        return EvolvingNet._of(self._system, self._y.shape[1])

    @torch.no_grad()
    def _predict(self, x: Tensor) -> Tensor:
        return torch.cat(list(map(self._net(), x.split(_ROWS_AT_ONCE))))


class ETS(_Evolving):
    """Evolving Takagi-Sugeno, by Angelov and Filev: a row that is more central than every rule founds or moves one.

    Args:
        r: The radius of a rule.
        omega: The starting covariance of a conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: A rule that is born beyond this many replaces the one that has gone longest without winning a row.

    Example:
        >>> model = ETS().fit([[0.0], [1.0]], [0.0, 1.0])
        >>> model.n_rules_, model.partial_fit([[0.5]], [0.5]).n_rules_
        (1, 2)
    """

    _name = "ets"

    def __init__(self, r: float = 0.1, omega: float = 1000, *, max_rules: int = 100) -> None:
        self.r = r
        self.omega = omega
        self.max_rules = max_rules


class SimplETS(_Evolving):
    """Simpl_eTS, by Angelov and Filev: :class:`ETS` with scatter in place of potential, and Cauchy sets.

    Args:
        epsilon: A rule with less than this share of the rows is pruned.
    """

    _name = "simpl_ets"

    def __init__(self, r: float = 0.1, epsilon: float = 0.01, omega: float = 1000, *, max_rules: int = 100) -> None:
        self.r = r
        self.epsilon = epsilon
        self.omega = omega
        self.max_rules = max_rules


class ExTS(_Evolving):
    """exTS, by Angelov and Zhou: :class:`ETS` with widths that adapt.

    Args:
        rho: The share of its widths that a rule keeps when it moves.
        mu: A row whose memberships in some rule all exceed this founds no rule.
        epsilon: A rule with less than this share of the rows is pruned.
    """

    _name = "exts"

    def __init__(
        self, rho: float = 0.5, mu: float = 1 / 3, epsilon: float = 0.01, omega: float = 1000, *, max_rules: int = 100
    ) -> None:
        self.rho = rho
        self.mu = mu
        self.epsilon = epsilon
        self.omega = omega
        self.max_rules = max_rules


class EPL(_Evolving):
    """Evolving participatory learning, by Lima, Hell, Ballini and Gomide. ``omega`` is as in :class:`ETS`.

    Args:
        alpha: How far the most compatible rule moves toward a row.
        beta: How fast arousal follows the rows.
        tau: A rule is born when every arousal exceeds this. None means ``beta``.
        lambda1: Rules whose centers lie within ``1 - lambda1`` merge.
        sigma: The width of every set.
    """

    _name = "epl"

    def __init__(
        self,
        alpha: float = 0.001,
        beta: float = 0.5,
        tau: float | None = None,
        lambda1: float = 0.35,
        sigma: float = 0.25,
        omega: float = 1000,
        *,
        max_rules: int = 100,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.tau = tau
        self.lambda1 = lambda1
        self.sigma = sigma
        self.omega = omega
        self.max_rules = max_rules


class EPLPlus(_Evolving):
    """ePL+, by Maciel, Gomide and Ballini: :class:`EPL` with widths that adapt, and pruning.

    Args:
        e_utility: A rule whose mean weight since its birth is below this is pruned.
        pi: The share of its widths that a rule keeps when it moves.
    """

    _name = "epl_plus"

    def __init__(
        self,
        alpha: float = 0.001,
        beta: float = 0.1,
        tau: float | None = None,
        lambda1: float = 0.35,
        sigma: float = 0.25,
        e_utility: float = 0.05,
        pi: float = 0.5,
        omega: float = 1000,
        *,
        max_rules: int = 100,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.tau = tau
        self.lambda1 = lambda1
        self.sigma = sigma
        self.e_utility = e_utility
        self.pi = pi
        self.omega = omega
        self.max_rules = max_rules


class EMG(_Evolving):
    """Evolving multivariable Gaussian, by Lemos, Caminhas and Gomide. ``omega`` is as in :class:`ETS`.

    Args:
        alpha: How far the winning rule moves toward a row.
        w: Has no effect: the paper's arousal test over ``w`` rows is not part of this form.
        sigma: The starting variance of a rule.
        lambda1: The share of its own Gaussian that lies outside a rule. A row outside all rules founds one.
    """

    _name = "emg"

    def __init__(
        self,
        alpha: float = 0.01,
        w: int = 10,
        sigma: float = 0.05,
        lambda1: float = 0.1,
        omega: float = 100,
        *,
        max_rules: int = 100,
    ) -> None:
        self.alpha = alpha
        self.w = w
        self.sigma = sigma
        self.lambda1 = lambda1
        self.omega = omega
        self.max_rules = max_rules


class EPLKRLSDISCO(_Evolving):
    """ePL-KRLS-DISCO, by Alves and de Aguiar: the rules of :class:`EPLPlus`, unmerged, each with a kernel model.

    Args:
        sigma: The width of the kernel.
        lambda1: The ridge on the kernel matrix. The default is so small that rounding shows; 0.001 is safer.
        omega: The starting covariance of a new entry in a dictionary.
        max_dictionary: The most inputs that a rule remembers. Later rows only refine their coefficients.
    """

    _name = "epl_krls_disco"

    def __init__(
        self,
        alpha: float = 0.001,
        beta: float = 0.05,
        tau: float | None = 0.05,
        sigma: float = 0.5,
        e_utility: float = 0.05,
        lambda1: float = 1e-7,
        omega: float = 1,
        *,
        max_rules: int = 100,
        max_dictionary: int = 200,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.tau = tau
        self.sigma = sigma
        self.e_utility = e_utility
        self.lambda1 = lambda1
        self.omega = omega
        self.max_rules = max_rules
        self.max_dictionary = max_dictionary
