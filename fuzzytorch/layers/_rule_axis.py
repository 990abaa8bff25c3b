"""Which dimension of log firing holds the rules: the last, or the one before it if the firing differs by output.

The two layouts cannot be told apart by their shapes, so the layers mark the tensors that have the second.
"""

from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch.layers._shapes import check_last_dimension

_MARK = "_fires_by_output"


def marked_by_output(log_firing: Tensor) -> Tensor:
    setattr(log_firing, _MARK, True)
    return log_firing


def is_by_output(log_firing: Tensor, n_rules: int | None = None) -> bool:
    """Whether it is ``[..., n_rules, out_features]``. Given ``n_rules``, a shape that fits neither is refused."""
    marked = getattr(log_firing, _MARK, False)
    if n_rules is None:
        return marked
    if log_firing.ndim > (1 if marked else 2) and log_firing.shape[-2] == n_rules:
        return marked or log_firing.shape[-1] != n_rules
    if marked:
        raise InputError(f"Expected {n_rules} rules before the outputs, got shape {tuple(log_firing.shape)}.")
    check_last_dimension(log_firing, n_rules, "rules")
    return False


def added_by_rule(
    amounts: Tensor, by_output: bool, log_firing: Tensor, log_upper: Tensor | None
) -> Tensor | tuple[Tensor, Tensor]:
    """The firing, or both of its bounds, plus ``amounts [..., n_rules]``."""

    def added(bound: Tensor) -> Tensor:
        return marked_by_output(bound + amounts.unsqueeze(-1)) if by_output else bound + amounts

    return added(log_firing) if log_upper is None else (added(log_firing), added(log_upper))
