"""The THEN part of a rule base."""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_choice, check_count
from fuzzytorch.functional import consequent_penalty, mamdani_centroid, rule_outputs
from fuzzytorch.layers._parameters import Constrained, Device, Positive, Signed, empty_parameter
from fuzzytorch.layers._rule_editing import PerRule, rows_of
from fuzzytorch.layers._sets import GaussianSets
from fuzzytorch.layers._shapes import check_last_dimension


class Affine(PerRule):
    """Each rule's ``weight [n_rules, out_features, in_features]`` and ``bias [n_rules, out_features]``."""

    weight: Tensor

    def __init__(
        self,
        in_features: int,
        out_features: int,
        n_rules: int,
        *,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.in_features = check_count("in_features", in_features)
        self.out_features = check_count("out_features", out_features)
        self.n_rules = check_count("n_rules", n_rules)
        self.bias = empty_parameter(n_rules, out_features, device=device, dtype=dtype)
        self._add_weights((n_rules, out_features, in_features))
        self.reset_parameters()

    def _add_weights(self, shape: tuple[int, int, int]) -> None:
        self.weight = nn.Parameter(self.bias.new_empty(shape))

    def reset_parameters(self) -> None:
        """Draw the coefficients as ``nn.Linear`` does."""
        bound = self.in_features**-0.5
        nn.init.uniform_(self.weight, -bound, bound)
        nn.init.uniform_(self.bias, -bound, bound)

    def penalty(self, l2: float, shrinkage: float = 0.0) -> Tensor:
        """Return a regularisation term, a scalar to add to a loss.

        Args:
            l2: The weight of the squared slopes. Intercepts are not penalised by it.
            shrinkage: The weight of the squared distance of each rule's coefficients from their mean over the rules.
                This pulls the system toward a single linear model.
        """
        return consequent_penalty(self.weight, self.bias, l2, shrinkage)

    def extra_repr(self) -> str:
        return f"in_features={self.in_features}, out_features={self.out_features}, n_rules={self.n_rules}"


class LinearConsequent(Affine):
    """The THEN part of first-order TSK rules, :math:`y_r = W_r x + b_r` for each rule.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
        n_rules: The number of rules.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        weight: The slopes ``[n_rules, out_features, in_features]``.
        bias: The intercepts ``[n_rules, out_features]``.

    Shape:
        Input ``[..., in_features]``; returns ``[..., n_rules, out_features]``.
    """

    def forward(self, x: Tensor) -> Tensor:
        """Return each rule's conclusion ``[..., n_rules, out_features]`` for ``x [..., in_features]``."""
        check_last_dimension(x, self.in_features)
        return rule_outputs(x, self.weight, self.bias)


class ConstantConsequent(LinearConsequent):
    """The THEN part of zero-order TSK rules, a constant :math:`y_r = b_r` for each rule.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
        n_rules: The number of rules.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        bias: The constants ``[n_rules, out_features]``.

    Shape:
        Input ``[..., in_features]``, of which only the shape is used; returns ``[..., n_rules, out_features]``.
    """

    def _add_weights(self, shape: tuple[int, int, int]) -> None:
        # Slopes on no input, so that the penalty and least squares need no case of their own.
        self.register_buffer("weight", self.bias.new_empty(*shape[:2], 0), persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        """Return each rule's conclusion ``[..., n_rules, out_features]`` for ``x [..., in_features]``."""
        check_last_dimension(x, self.in_features)
        return self.bias.expand(*x.shape[:-1], -1, -1)


class IntervalLinearConsequent(Affine):
    r"""The THEN part of interval type-2 TSK rules, an interval around a linear function for each rule.

    .. math::
        y_r^{\mathrm{left}}, \; y_r^{\mathrm{right}} = W_r x + b_r \mp (S_r \lvert x \rvert + s_r)

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs.
        n_rules: The number of rules.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        weight: The slopes :math:`W`, ``[n_rules, out_features, in_features]``.
        bias: The intercepts :math:`b`, ``[n_rules, out_features]``.
        weight_spread: :math:`S`, shaped like ``weight``. It stays positive.
        bias_spread: :math:`s`, shaped like ``bias``. It stays positive.

    Shape:
        Input ``[..., in_features]``; returns the left and right ends, each ``[..., n_rules, out_features]``.
    """

    weight_spread: Constrained = Positive()
    bias_spread: Constrained = Positive()

    def _add_weights(self, shape: tuple[int, int, int]) -> None:
        super()._add_weights(shape)
        self.raw_weight_spread = nn.Parameter(torch.empty_like(self.weight))
        self.raw_bias_spread = nn.Parameter(torch.empty_like(self.bias))

    def reset_parameters(self) -> None:
        """Draw the coefficients as ``nn.Linear`` does, and make the spreads small."""
        super().reset_parameters()
        self.weight_spread = 0.01 / self.in_features
        self.bias_spread = 0.01

    def penalty(self, l2: float, shrinkage: float = 0.0) -> Tensor:
        """Return the penalty of a :class:`LinearConsequent`, plus that on the squared spreads.

        ``l2`` weighs the spreads of the slopes. ``shrinkage`` weighs all spreads, since the single linear model that it
        pulls toward has none.
        """
        spreads = (l2 + shrinkage) * self.weight_spread.square().sum() + shrinkage * self.bias_spread.square().sum()
        return super().penalty(l2, shrinkage) + spreads

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Return the left and the right end of each rule's conclusion, each ``[..., n_rules, out_features]``."""
        check_last_dimension(x, self.in_features)
        middle = rule_outputs(x, self.weight, self.bias)
        spread = rule_outputs(x.abs(), self.weight_spread, self.bias_spread)
        return middle - spread, middle + spread


class SignedIntervalConsequent(IntervalLinearConsequent):
    """An interval consequent whose spreads take either sign, so that least squares can fit them. Its ends may cross."""

    weight_spread = Signed()
    bias_spread = Signed()


class MamdaniConsequent(PerRule):
    """The THEN part of Mamdani rules, in which each rule concludes a Gaussian fuzzy set for each output.

    Unlike the other consequents it takes the rules' log firing, and defuzzifies their conclusions into the output.

    Args:
        out_features: The number of outputs.
        n_rules: The number of rules.
        defuzzifier: ``"weighted_average"`` weighs the sets' centers by the firing, so their widths play no part.
            ``"centroid"`` takes the centroid of the union of the implied sets.
        implication: For the centroid, whether firing scales a set (``"product"``) or clips it (``"minimum"``). Clipping
            is the textbook form, but gives the middle of the range when every rule fires weakly.
        n_points: For the centroid, the number of points at which the union is sampled. Raise it if a set is narrower
            than the range divided by this.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        sets: The output sets, a :class:`GaussianSets` with parameters ``[n_rules, out_features]``.

    Shape:
        Log firing ``[..., n_rules]``; returns ``[..., out_features]``.

    Example:
        >>> from fuzzytorch.layers import Antecedent
        >>> mamdani = nn.Sequential(Antecedent(3, n_rules=4), MamdaniConsequent(out_features=2, n_rules=4))
        >>> mamdani(torch.zeros(5, 3)).shape
        torch.Size([5, 2])
    """

    def __init__(
        self,
        out_features: int,
        n_rules: int,
        *,
        defuzzifier: str = "weighted_average",
        implication: str = "product",
        n_points: int = 201,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.defuzzifier = check_choice("defuzzifier", defuzzifier, ("weighted_average", "centroid"))
        self.implication = check_choice("implication", implication, ("product", "minimum"))
        self.n_points = check_count("n_points", n_points, least=2)
        self.sets = GaussianSets(
            check_count("out_features", out_features),
            check_count("n_rules", n_rules),
            device=device,
            dtype=dtype,
        )

    @property
    def n_rules(self) -> int:  # type: ignore[override]
        """The number of rules."""
        return self.sets.n_sets

    def _rule_tensors(self) -> dict[str, Tensor]:
        return rows_of(self.sets, self.n_rules, "sets")

    def _set_count(self, n_rules: int) -> None:
        self.sets.n_sets = n_rules

    def forward(self, log_firing: Tensor) -> Tensor:
        """Return the defuzzified output ``[..., out_features]`` for ``log_firing [..., n_rules]``."""
        check_last_dimension(log_firing, self.sets.n_sets, "rules")
        centers = self.sets.centers
        if self.defuzzifier == "weighted_average":
            return log_firing.softmax(-1).to(centers.dtype) @ centers
        clip = self.implication == "minimum"
        return mamdani_centroid(log_firing, self.sets, centers, self.sets.widths, clip, self.n_points).to(centers.dtype)

    def extra_repr(self) -> str:
        return f"defuzzifier={self.defuzzifier!r}"
