"""Type reduction: from firing intervals and output intervals to one number per output."""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_count, check_number
from fuzzytorch.functional import autocasting, blended_weights, karnik_mendel_weights, published_q_weights
from fuzzytorch.layers._parameters import Device, UnitInterval, empty_parameter


class Reducer(nn.Module):
    """The base of the type reducers. Subclass it, write ``forward``, and pass an instance as ``reducer=``.

    Any module with these shapes will do. The shipped reducers give a weighted sum of the ends of the rules'
    conclusions, and a subclass that does so too may write :meth:`weights` instead.

    Shape:
        ``log_lower`` and ``log_upper`` are ``[..., n_rules]``, or ``[..., n_rules, out_features]`` for
        firing that differs by output. ``left`` and ``right`` are ``[..., n_rules, out_features]``, with the
        same leading dimensions; pass one tensor twice for crisp consequents. Returns ``[..., out_features]``.
    """

    def _weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        """:meth:`weights`, with everything laid out as ``[..., out_features or 1, n_rules]``."""
        raise NotImplementedError(f"{type(self).__name__} needs a forward or a weights method.")

    def weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        """Return the weights that :meth:`forward`, given the same arguments, puts on ``left`` and on ``right``.

        Each is ``[..., n_rules, out_features]``, or ``[..., n_rules, 1]`` if all outputs share them.
        """
        if log_lower.ndim < left.ndim:
            log_lower = log_lower.unsqueeze(-1)
            log_upper = log_upper.unsqueeze(-1)
        on_left, on_right = self._weights(log_lower.mT, log_upper.mT, left.mT, right.mT)
        dtype = torch.promote_types(left.dtype, torch.float32) if autocasting(left) else left.dtype
        return on_left.mT.to(dtype), on_right.mT.to(dtype)

    def forward(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> Tensor:
        """Reduce the rules' intervals to one number for each output.

        Args:
            log_lower, log_upper: The bounds of the log firing, ``[..., n_rules]``; or ``[..., n_rules, out_features]``
                for firing that differs by output.
            left, right: The ends of the rules' conclusions, ``[..., n_rules, out_features]``. For conclusions that are
                plain numbers, pass one tensor twice.

        Returns:
            The output ``[..., out_features]``.
        """
        on_left, on_right = self.weights(log_lower, log_upper, left, right)
        return (on_left * left + on_right * right).sum(-2)


def weights_on_ends(reducer: nn.Module, *arguments: Tensor) -> tuple[Tensor, Tensor]:
    """:meth:`Reducer.weights` for any reducer. For one with a ``forward`` of its own they are its derivatives."""
    if isinstance(reducer, Reducer) and type(reducer).forward is Reducer.forward and "forward" not in vars(reducer):
        return reducer.weights(*arguments)
    with torch.inference_mode(False), torch.enable_grad():
        log_lower, log_upper, left, right = (one.detach().clone() for one in arguments)
        ends = (left.requires_grad_(), right.requires_grad_())
        total = reducer(log_lower, log_upper, *ends).sum()
        if not total.requires_grad:
            return torch.zeros_like(left), torch.zeros_like(right)
        on_left, on_right = torch.autograd.grad(total, ends, materialize_grads=True)
    return on_left, on_right


class _LowerWeighted(Reducer):
    lower_weight = UnitInterval()

    def __init__(self, lower_weight: float, learnable: bool, device: Device, dtype: torch.dtype | None) -> None:
        super().__init__()
        self._initial = check_number("lower_weight", lower_weight, 0, 1)
        self.raw_lower_weight = empty_parameter(device=device, dtype=dtype).requires_grad_(learnable)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Put ``lower_weight`` back to the value that the constructor was given."""
        self.lower_weight = self._initial


class BMM(_LowerWeighted):
    r"""The Biglarbegian-Melek-Mendel type reducer, which blends two type-1 systems.

    .. math::
        y = a \frac{\sum_r \underline{f}_r \, y_r^{\mathrm{left}}}{\sum_r \underline{f}_r}
          + (1 - a) \frac{\sum_r \overline{f}_r \, y_r^{\mathrm{right}}}{\sum_r \overline{f}_r}

    Args:
        lower_weight: The weight :math:`a` of the system with the lower firing, from 0 to 1.
        learnable: Whether training moves ``lower_weight``.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Takes ``log_lower`` and ``log_upper``, each ``[..., n_rules]``, and ``left`` and ``right``, each
        ``[..., n_rules, out_features]``; returns ``[..., out_features]``.

    Example:
        >>> lower, upper, y = torch.tensor([0.1, 0.1]), torch.tensor([0.2, 0.6]), torch.tensor([[0.0], [8.0]])
        >>> BMM()(lower.log(), upper.log(), y, y)
        tensor([5.])
    """

    def __init__(
        self,
        lower_weight: float = 0.5,
        *,
        learnable: bool = False,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__(lower_weight, learnable, device, dtype)

    def _weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        return self.lower_weight * log_lower.softmax(-1), (1 - self.lower_weight) * log_upper.softmax(-1)


class NieTan(_LowerWeighted):
    r"""The Nie-Tan type reducer, which weighs the middle of each conclusion by a blend of the two firing bounds.

    .. math::
        y = \frac{\sum_r f_r \, (y_r^{\mathrm{left}} + y_r^{\mathrm{right}}) / 2}{\sum_r f_r},
        \qquad f_r = g \, \underline{f}_r + (1 - g) \, \overline{f}_r

    Args:
        lower_weight: The weight :math:`g` of the lower firing, from 0 to 1.
        learnable: Whether training moves ``lower_weight``.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Takes ``log_lower`` and ``log_upper``, each ``[..., n_rules]``, and ``left`` and ``right``, each
        ``[..., n_rules, out_features]``; returns ``[..., out_features]``.
    """

    def __init__(
        self,
        lower_weight: float = 0.5,
        *,
        learnable: bool = True,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__(lower_weight, learnable, device, dtype)

    def _weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        half = self.firing(log_lower, log_upper) / 2
        return half, half

    def firing(self, log_lower: Tensor, log_upper: Tensor) -> Tensor:
        """Return the blended firing ``[..., n_rules]``. It is not a logarithm, and sums to one over the rules."""
        return blended_weights(log_lower, log_upper, 1 - self.lower_weight)


class QFactor(Reducer):
    r"""The q-factor type reducer, which learns how to blend the firing bounds for each end of each output.

    .. math::
        y^{\mathrm{left}} = \frac{\sum_r f_r \, y_r^{\mathrm{left}}}{\sum_r f_r},
        \qquad f_r = (1 - q_{\mathrm{left}}) \, \underline{f}_r + q_{\mathrm{left}} \, \overline{f}_r

    The right end is found likewise with ``q_right``, and the output is ``q_out * y_left + (1 - q_out) * y_right``. The
    three factors are ``[out_features]``, start at 0.5 and stay between 0 and 1.

    Args:
        out_features: The number of outputs.
        convex: Whether to divide by the sum of the blended firing, as above. If false, the divisor is the sum of the
            lower and the upper firing, as in Yao et al.; the rules' weights then sum to one half at the start.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Takes ``log_lower`` and ``log_upper``, each ``[..., n_rules]``, and ``left`` and ``right``, each
        ``[..., n_rules, out_features]``; returns ``[..., out_features]``.
    """

    q_left = UnitInterval()
    q_right = UnitInterval()
    q_out = UnitInterval()

    def __init__(
        self,
        out_features: int,
        *,
        convex: bool = True,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.out_features = check_count("out_features", out_features)
        self.convex = convex
        self.raw_q_left, self.raw_q_right, self.raw_q_out = (
            empty_parameter(out_features, device=device, dtype=dtype) for _ in range(3)
        )
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Set the three factors to 0.5."""
        self.q_left = self.q_right = self.q_out = 0.5

    def _weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        weigh = blended_weights if self.convex else published_q_weights
        q_left = self.q_left[:, None]
        q_right = self.q_right[:, None]
        q_out = self.q_out[:, None]
        return q_out * weigh(log_lower, log_upper, q_left), (1 - q_out) * weigh(log_lower, log_upper, q_right)

    def extra_repr(self) -> str:
        return f"out_features={self.out_features}, convex={self.convex}"


class KarnikMendel(Reducer):
    """The Karnik-Mendel type reducer, which gives the middle of the exact centre-of-sets interval.

    It has no parameters. :func:`fuzzytorch.functional.karnik_mendel` gives both ends of that interval.

    Shape:
        Takes ``log_lower`` and ``log_upper``, each ``[..., n_rules]``, and ``left`` and ``right``, each
        ``[..., n_rules, out_features]``; returns ``[..., out_features]``.
    """

    def _weights(self, log_lower: Tensor, log_upper: Tensor, left: Tensor, right: Tensor) -> tuple[Tensor, Tensor]:
        on_left, on_right = karnik_mendel_weights(log_lower, log_upper, left, right)
        return on_left / 2, on_right / 2
