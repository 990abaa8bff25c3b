"""The evolving systems, whose settings are described in docs/evolving.md."""

import copy
from typing import ClassVar, Self

import torch
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch._learning.evolving import EvolvingSystem, evolving_system
from fuzzytorch.estimators._base import RuleRegressor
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
            x = x.repeat_interleave(repeats, 0)
            y = y.repeat_interleave(repeats, 0)
        system.learn(x.numpy(), y.numpy())
        self._system = system
        self.n_rules_ = system.n_rules

    def _fit(self, x: Tensor, y: Tensor) -> None:
        self._learn(evolving_system(self._name, self.get_params()), x, y)

    def _keep_latest(self, x: Tensor, y: Tensor) -> Self:
        self._x = x[-_ROWS_KEPT:].clone()
        self._y = y[-_ROWS_KEPT:].clone()
        return self

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Forget any earlier fit, and learn each row in order.

        Args:
            X: The inputs ``[rows, features]``, as an array or a DataFrame.
            y: The targets, ``[rows]`` or ``[rows, outputs]``.
            sample_weight: How many times each row is learnt. Fractions carry over to the next row. Weights whose mean
                is below 1 are scaled to a mean of 1, and a mean above 100 is refused.

        Returns:
            The estimator itself.
        """
        super().fit(X, y, sample_weight)
        return self._keep_latest(self._x, self._y)

    def partial_fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Go on learning from further rows, with the arguments of :meth:`fit`, and return the estimator.

        However a stream is cut into calls, the result is that of one :meth:`fit`, provided that any weights are whole
        numbers. If the rows are refused, the estimator stays as it was.
        """
        if not hasattr(self, "n_rules_"):
            return self.fit(X, y, sample_weight)
        x, targets = self._further_rows(X, y)
        counted = self._take_weights(sample_weight, x)
        x = x[counted]
        targets = targets[counted]
        # A system learns in place, so it is given as a copy: rows that it refuses must leave the model as it was.
        self._learn(copy.deepcopy(self._system), x, targets)
        return self._keep_latest(torch.cat([self._x, x]), torch.cat([self._y, targets]))

    def _net(self) -> EvolvingNet:
        return EvolvingNet._of(self._system, self._y.shape[1])

    @torch.no_grad()
    def _predict(self, x: Tensor) -> Tensor:
        return torch.cat(list(map(self._net(), x.split(_ROWS_AT_ONCE))))


class ETS(_Evolving):
    """Angelov and Filev's evolving Takagi-Sugeno regressor (eTS), which is unrelated to exponential smoothing.

    A row that is more central among the rows so far than every rule creates a rule, or moves a near one onto itself.
    Conclusions are linear. Each row is learnt once, in order, and :meth:`partial_fit` goes on with more. Nothing is
    scaled, and the defaults suit data near [0, 1].

    Args:
        r: The radius of a rule.
        omega: The starting covariance of a rule's linear conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.

    Attributes:
        n_rules_: The number of rules.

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
    """Angelov and Filev's Simpl_eTS, a simplified :class:`ETS` with Cauchy sets.

    A row creates or moves a rule if its scatter, its mean squared distance from the rows so far, is below or above that
    of every rule. Each row is learnt once, in order, and :meth:`partial_fit` goes on with more. Nothing is scaled, and
    the defaults suit data near [0, 1].

    Args:
        r: The radius of a rule.
        epsilon: A rule with less than this share of the rows is removed.
        omega: The starting covariance of a rule's linear conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.

    Attributes:
        n_rules_: The number of rules.
    """

    _name = "simpl_ets"

    def __init__(self, r: float = 0.1, epsilon: float = 0.01, omega: float = 1000, *, max_rules: int = 100) -> None:
        self.r = r
        self.epsilon = epsilon
        self.omega = omega
        self.max_rules = max_rules


class ExTS(_Evolving):
    """Angelov and Zhou's exTS, an :class:`ETS` whose rules adapt their widths.

    Each row is learnt once, in order, and :meth:`partial_fit` goes on with more. Nothing is scaled, and the defaults
    suit data near [0, 1].

    Args:
        rho: The share of its widths that a rule keeps when it moves.
        mu: A row creates no rule if all its memberships in some rule exceed this.
        epsilon: A rule with less than this share of the rows is removed.
        omega: The starting covariance of a rule's linear conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.

    Attributes:
        n_rules_: The number of rules.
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
    """Lima, Hell, Ballini and Gomide's evolving participatory learning (ePL).

    A rule is created when the rows have fitted none of the rules for some time, so a lone outlier counts for little.
    Conclusions are linear. Each row is learnt once, in order, and :meth:`partial_fit` goes on with more. Nothing is
    scaled, and the defaults suit data near [0, 1].

    Args:
        alpha: How far the most compatible rule moves toward a row, from 0 to 1.
        beta: How fast a rule's arousal, its running incompatibility with the rows, follows them.
        tau: A rule is created when every rule's arousal exceeds this. None means ``beta``.
        lambda1: Rules whose centers lie within ``1 - lambda1`` of each other merge.
        sigma: The width of every set.
        omega: The starting covariance of a rule's linear conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.

    Attributes:
        n_rules_: The number of rules.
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
    """Maciel, Gomide and Ballini's ePL+, an :class:`EPL` that adapts its widths and removes little-used rules.

    Each row is learnt once, in order, and :meth:`partial_fit` goes on with more. Nothing is scaled, and the defaults
    suit data near [0, 1].

    Args:
        alpha: How far the most compatible rule moves toward a row, from 0 to 1.
        beta: How fast a rule's arousal, its running incompatibility with the rows, follows them.
        tau: A rule is created when every rule's arousal exceeds this. None means ``beta``.
        lambda1: Rules whose centers lie within ``1 - lambda1`` of each other merge.
        sigma: The starting width of every set.
        e_utility: A rule whose mean share of the firing since its creation is below this is removed.
        pi: The share of its widths that a rule keeps when it moves.
        omega: The starting covariance of a rule's linear conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.

    Attributes:
        n_rules_: The number of rules.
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
    """Lemos, Caminhas and Gomide's evolving multivariable Gaussian regressor (eMG).

    Each rule is one Gaussian over all inputs, with a full covariance matrix and a linear conclusion. Each row is learnt
    once, in order, and :meth:`partial_fit` goes on with more. Nothing is scaled, and the defaults suit data near [0,
    1].

    Args:
        alpha: How far the nearest rule moves toward a row, from 0 to below 1.
        w: Has no effect, since the paper's arousal test over ``w`` rows is not implemented.
        sigma: The starting variance of a rule.
        lambda1: The share of its own Gaussian that counts as outside a rule. A row outside all rules creates one.
        omega: The starting covariance of a rule's linear conclusion; ``1 / omega`` is a ridge penalty.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.

    Attributes:
        n_rules_: The number of rules.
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
    """Alves and de Aguiar's ePL-KRLS-DISCO, in which each rule concludes by a kernel model.

    Rules are created and removed much as in :class:`EPLPlus`, and never merge. The most compatible rule alone predicts,
    by Gaussian kernels on a dictionary of earlier inputs. Each row is learnt once, in order, and :meth:`partial_fit`
    goes on with more. Nothing is scaled, and the defaults suit data near [0, 1].

    Args:
        alpha: How far the most compatible rule moves toward a row, from 0 to 1.
        beta: How fast a rule's arousal, its running incompatibility with the rows, follows them.
        tau: A rule is created when every rule's arousal exceeds this. None means ``beta``.
        sigma: The width of the kernel.
        e_utility: A rule whose mean share of the firing since its creation is below this is removed.
        lambda1: The ridge on the kernel matrix. The default is so small that rounding errors show; 0.001 is safer.
        omega: The starting covariance of a new entry in a dictionary.
        max_rules: The most rules. A further one replaces the rule that has gone longest without winning a row.
        max_dictionary: The most inputs that a rule remembers. Later rows only refine their coefficients.

    Attributes:
        n_rules_: The number of rules.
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
