"""Ways to join a rule's memberships into its firing."""

from collections.abc import Callable

from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, check_number
from fuzzytorch.functional import FIRINGS, GRID_FIRINGS, join_memberships, log_dombi, log_softmin, log_yager


class Firing(nn.Module):
    """The base of the modules that join a rule's memberships. Subclass it, and pass an instance as ``firing=``.

    Any module with these shapes will do. For interval sets it is called once, on the two bounds stacked in a first
    dimension, and must not fall when a membership rises.

    Shape:
        Log memberships ``[..., n_rules, tested inputs]``; returns log firing ``[..., n_rules]``.
    """

    def forward(self, log_memberships: Tensor) -> Tensor:
        """Return the log firing ``[..., n_rules]`` for ``log_memberships [..., n_rules, tested inputs]``."""
        raise NotImplementedError(f"{type(self).__name__} needs a forward that returns the log firing.")


class Product(Firing):
    """The product as a module, to put others after it: ``firing=nn.Sequential(Product(), RuleGates(n_rules))``.

    On its own, ``firing="product"`` gives the same and is faster.
    """

    def forward(self, log_memberships: Tensor) -> Tensor:
        return join_memberships(log_memberships, "product")


class _WithPower(Firing):
    def __init__(self, power: float) -> None:
        super().__init__()
        self.power = check_number("power", power, 0.01, 1e4)

    def extra_repr(self) -> str:
        return f"power={self.power:g}"


class Dombi(_WithPower):
    r"""Dombi's t-norm, which is ``firing="dombi"``.

    .. math::
        f = \frac{1}{1 + \left( \sum_j (1 / \mu_j - 1)^p \right)^{1/p}}

    Args:
        power: :math:`p`. At 1 this is Hamacher's product, and it nears the minimum as :math:`p` grows.
    """

    def __init__(self, power: float = 1.0) -> None:
        super().__init__(power)

    def forward(self, log_memberships: Tensor) -> Tensor:
        return log_dombi(log_memberships, self.power)


class Yager(_WithPower):
    r"""Yager's t-norm, which is ``firing="yager"``.

    .. math::
        f = \max\left(0, \; 1 - \left( \textstyle\sum_j (1 - \mu_j)^p \right)^{1/p} \right)

    In place of 0 a tail below 1e-20 remains, so that an input which fires no rule goes to the nearest.

    Args:
        power: :math:`p`. At 1 this is Łukasiewicz's t-norm, and it nears the minimum as :math:`p` grows.
    """

    def __init__(self, power: float = 2.0) -> None:
        super().__init__(power)

    def forward(self, log_memberships: Tensor) -> Tensor:
        return log_yager(log_memberships, self.power)


class SoftMin(_WithPower):
    r"""A smooth minimum of the :math:`n` memberships, which is ``firing="softmin"``. Every one gets a gradient.

    .. math::
        f = \left( \frac{1}{n} \sum_j \mu_j^{-p} \right)^{-1/p}

    Args:
        power: :math:`p`. It nears the minimum as :math:`p` grows, and the geometric mean as it falls.
    """

    def __init__(self, power: float = 12.0) -> None:
        super().__init__(power)

    def forward(self, log_memberships: Tensor) -> Tensor:
        return log_softmin(log_memberships, self.power)


_MODULES: dict[str, Callable[[], Firing]] = {"dombi": Dombi, "yager": Yager, "softmin": SoftMin}


def chosen_firing(firing: str | nn.Module, is_grid: bool) -> str | nn.Module:
    """A ``firing=`` argument as a module, or as the name of a firing that needs none."""
    if isinstance(firing, nn.Module):
        return firing
    if isinstance(firing, type):
        raise InputError(f"firing must be a name or a module. Write {firing.__name__}() in place of the class.")
    check_choice("firing", firing, [*(GRID_FIRINGS if is_grid else FIRINGS), *_MODULES])
    return _MODULES[firing]() if firing in _MODULES else firing
