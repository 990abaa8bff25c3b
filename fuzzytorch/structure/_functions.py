"""The three steps of structure learning, on tensors."""

import copy
from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.optim import Optimizer

from fuzzytorch._errors import InputError, check_count, check_number
from fuzzytorch._learning.structure import ALONE, Linearised, Organiser, chosen_layer, evaluating, solvable, solve
from fuzzytorch.functional import moved_like, observed_errors


def _inputs(net: nn.Module, x: Tensor) -> Tensor:
    like = next(net.parameters())
    x = torch.as_tensor(x).detach()
    if x.ndim < 2 or not len(x):
        raise InputError(f"x must hold at least one row in its first dimension, got the shape {list(x.shape)}.")
    if not x.isfinite().all():
        raise InputError("x holds NaN or infinite values.")
    return moved_like(x, like) if x.is_floating_point() else x.to(like.device)


def _rows(net: nn.Module, x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    x = _inputs(net, x)
    y = moved_like(torch.as_tensor(y).detach(), next(net.parameters()))
    if y.shape[:1] != x.shape[:1]:
        raise InputError(f"x has {len(x)} rows, and y has the shape {list(y.shape)}.")
    if y.isinf().any() or y.isnan().all():
        raise InputError("y must be finite, apart from NaN for some targets that are missing.")
    y = y.reshape(len(y), -1)
    with evaluating(net):
        width = net(x[:1]).numel()
    if width != y.shape[1]:
        raise InputError(f"The net gives {width} values for each row, and y has {y.shape[1]}.")
    return x, y


def place_rules(net: nn.Module, x: Tensor, *, layer: str | None = None) -> None:
    """Place a layer's rules on the k-means clusters of what it sees, as ``init_from_data`` does for a bare one.

    Args:
        net: Any module that holds a fuzzy layer.
        x: Inputs of the net, with the rows in the first dimension.
        layer: The layer's name in the net, or that of a module which holds it. It is needed if there are several.
    """
    chosen_layer(net, layer)._place([_inputs(net, x)])


def fit_consequents(
    net: nn.Module, x: Tensor, y: Tensor, *, l2: float = 0.0, shrinkage: float = 0.0, layer: str | None = None
) -> None:
    """Solve a layer's conclusions so that the net's squared error, plus the consequent's ``penalty``, is least.

    All else stays as it is. The solution is exact if the net is linear after the layer, as it is with a skip connection
    or a linear head. Otherwise it takes up to ten steps of Gauss-Newton, none of which raises the loss.

    Args:
        net, x, layer: As for :func:`place_rules`. The net must treat each row by itself.
        y: The targets, shaped like the net's output. One that is NaN counts nowhere.
        l2: The ridge penalty on the slopes.
        shrinkage: The penalty that pulls all rules toward one shared linear model.

    Example:
        >>> from fuzzytorch.layers import TSK
        >>> net = nn.Sequential(nn.Linear(3, 3), TSK(3, 2, n_rules=4), nn.Linear(2, 1))
        >>> x = torch.randn(200, 3)
        >>> place_rules(net, x)
        >>> fit_consequents(net, x, x.sum(1))
        >>> bool((net(x)[:, 0] - x.sum(1)).abs().max() < 0.01)
        True
    """
    found = chosen_layer(net, layer)
    x, y = _rows(net, x, y)
    penalties = {"l2": check_number("l2", l2), "shrinkage": check_number("shrinkage", shrinkage)}
    solve(solvable(found, x[:2]), [(x, y)], ALONE, penalties)


def self_organise(
    net: nn.Module,
    x: Tensor,
    y: Tensor,
    *,
    tune: Callable[[], object] | None = None,
    validation: tuple[Tensor, Tensor] | None = None,
    threshold: float = 0.05,
    l2: float = 1e-6,
    max_rounds: int = 10,
    optimizers: Sequence[Optimizer] = (),
    layer: str | None = None,
) -> int:
    """Choose a layer's rules among as many clusters as it now has rules, and return how many it ends with.

    The layer is cut down to one rule. Rules are then added while that pays, and removed if they are not missed, each
    change being tried with the conclusions solved by :func:`fit_consequents`. Then the net is tuned, and so on in
    turns until a round changes nothing.

    Args:
        net, x, y, l2, layer: As for :func:`fit_consequents`.
        tune: Trains the net for a while. Its result is kept unless the error has risen. Without it there is one round.
        validation: Inputs and targets on which changes are judged; by default ``x`` and ``y``.
        threshold: A rule is added if it lowers the mean squared error by this share, and removed if it does not.
        max_rounds: The most times that ``tune`` is called.
        optimizers: Those that hold the net's parameters, and are to go on with the new ones.
    """
    found = chosen_layer(net, layer)
    antecedent = found.antecedent
    antecedent._check_editable()
    x, y = _rows(net, x, y)
    judged_x, judged_y = (x, y) if validation is None else _rows(net, *validation)
    penalties = {"l2": check_number("l2", l2), "shrinkage": 0.0}
    system = solvable(found, x[:2])
    n_candidates = found.n_rules

    def candidates() -> tuple[Tensor, Tensor]:
        return antecedent._clusters_of_tested(antecedent._tested(found.inputs(x)), fuzzy=True, count=n_candidates)

    def error(_: object = None) -> float:
        with evaluating(net):
            return observed_errors(net(judged_x).reshape(judged_y.shape), judged_y).square().mean().item()

    def refit(_: object) -> None:
        solve(system, [(x, y)], ALONE, penalties)

    n_rounds = check_count("max_rounds", max_rounds)
    organiser = Organiser(*candidates(), [], refit, error, check_number("threshold", threshold, 0, 1))
    organiser.start(system, list(optimizers))
    list(organiser.changes(system, list(optimizers)))
    if tune is None:
        return found.n_rules
    list(organiser.add_on_trial(system, list(optimizers)))
    for _ in range(n_rounds):
        before = error()
        weights = copy.deepcopy(net.state_dict())
        tune()
        if not error() <= before:
            net.load_state_dict(weights)
        if isinstance(system, Linearised):
            organiser.renew(system, *candidates())
        if not list(organiser.changes(system, list(optimizers))):
            break
    return found.n_rules
