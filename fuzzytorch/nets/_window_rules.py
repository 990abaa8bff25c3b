"""One rule base that forecasts any step of any series from its raw window."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import hardtanh

from fuzzytorch._errors import InputError, check_count
from fuzzytorch.features import Features, Label, WindowSpec, describe
from fuzzytorch.functional import full_precision
from fuzzytorch.layers import Band, DropRule, FadingConsequent, RuleWeights, SparseAntecedent, coefficients_at
from fuzzytorch.nets._net import Net


@dataclass(frozen=True)
class Condition:
    """The descriptor is near ``center``: its membership is a Gaussian of this ``width``, in the descriptor's units.

    A value outside ``limits`` counts as being at the limit.
    """

    descriptor: Label
    center: float
    width: float
    limits: tuple[float, float]


@dataclass(frozen=True)
class Reasons:
    """Why forecasts are what they are, in the target's units.

    A forecast is ``(shares * conclusions).sum(-1)``, and also ``reference + effects.sum(-1)``.

    Attributes:
        reference: The latest believable value, ``[rows, 1]``.
        descriptors: ``[rows, steps, descriptors]``, in the units of the conditions.
        terms: ``[rows, steps, terms]``. A rule concludes the reference plus its coefficients times these.
        shares, conclusions: ``[rows, steps, rules]``.
        effects: What each term adds through all rules together, ``[rows, steps, terms]``.
    """

    reference: Tensor
    descriptors: Tensor
    terms: Tensor
    shares: Tensor
    conclusions: Tensor
    effects: Tensor


class WindowRulesNet(Net):
    """The net of ``model=pretrained``: one TSK rule base that forecasts any step of any series from its raw window.

    Each rule tests a few *descriptors*, which are statistics of the window. It concludes with a weighted sum of
    *terms*, which are simple forecasts of the change from the latest value. ``descriptor_labels`` and ``term_labels``
    name them. Read the rules with :meth:`conditions` and :meth:`coefficients`; :meth:`rule_bases` is not available,
    since the rules are not on the inputs themselves.

    The window is scaled inside the net, so input and output are in the user's units. Before training, the rules test
    nothing, and the net forecasts by a smoothed level, a damped trend and the usual seasonal pattern.

    Args:
        spec: The layout of the window as plain values, such as ``{"steps": (1, 2, 3), "seasons": (7,)}``.
        n_rules: The number of rules.
        keep_prob: In training mode, the probability that a rule is kept for a row (DropRule).
        feature_set: The version of the descriptors, the terms and their constants.
        keys: The ``descriptors`` and the ``terms`` that the tensors stand for, in order, each as a list of
            ``Label.key``. By default they are all that the feature set has. ``arguments`` always lists them.

    Shape:
        Input ``[rows, spec.n_inputs]``, NaN where missing; returns ``[rows, steps]`` of the same type. Give float64
        even to a float32 net if the level of a series may dwarf its changes.

    Example:
        >>> net = WindowRulesNet(WindowSpec(steps=(1, 2)).plain()).eval()
        >>> net(torch.full((1, 32), 7.0)).round().tolist()
        [[7.0, 7.0]]
    """

    #: Descriptors are clipped to this many standard deviations before the conditions test them.
    reach = 4.0
    steps: Tensor
    known_units: Tensor
    descriptor_units: Tensor
    measured: Tensor

    def __init__(
        self,
        spec: dict[str, Any],
        n_rules: int = 32,
        keep_prob: float = 0.8,
        feature_set: int = 1,
        keys: dict[str, list[str]] | None = None,
    ) -> None:
        super().__init__(
            spec=spec, n_rules=check_count("n_rules", n_rules), keep_prob=keep_prob, feature_set=feature_set, keys=keys
        )
        self.spec = WindowSpec(**spec)
        standard = torch.tensor([[0.0], [1.0]])
        self.register_buffer("steps", torch.tensor(self.spec.steps, dtype=standard.dtype), persistent=False)
        self.register_buffer("known_units", standard.repeat(1, self.spec.n_known))
        self._find_labels()
        n_descriptors = len(self.descriptor_labels)
        self.register_buffer("descriptor_units", standard.repeat(1, n_descriptors))
        # Which descriptors have had their units, a mean and a standard deviation, taken from data.
        self.register_buffer("measured", torch.zeros(n_descriptors, dtype=torch.bool))
        self.antecedent = SparseAntecedent(n_descriptors, n_rules)
        self.antecedent.tested.zero_()
        self.weighting = RuleWeights(n_rules)
        self.drop_rule = DropRule(keep_prob)
        self.consequent = FadingConsequent(len(self.term_labels), n_rules)
        self.band = Band(n_descriptors, n_rules, len(self.spec.steps))
        with torch.no_grad():
            self.consequent.weight[0] = torch.tensor([label.prior for label in self.term_labels])

    def _find_labels(self) -> None:
        blank = self.features(self.steps.new_zeros(1, self.spec.n_inputs))
        self.descriptor_labels = blank.descriptor_labels
        self.term_labels = blank.term_labels
        self._arguments["keys"] = {
            "descriptors": [label.key for label in blank.descriptor_labels],
            "terms": [label.key for label in blank.term_labels],
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        # A net that was pickled before feature sets had versions has the first, and labels that declare too little.
        if "feature_set" not in self._arguments:
            self._arguments = self._arguments | {"feature_set": 1, "keys": None}
            self._find_labels()

    @property
    def n_rules(self) -> int:
        return self.weighting.n_rules

    @property
    def values_per_row(self) -> int:
        per_step = 4 * self.n_rules + 3 * len(self.descriptor_labels) + 2 * len(self.term_labels)
        return per_step * len(self.spec.steps) + 20 * self.spec.n_inputs

    def features(self, x: Tensor) -> Features:
        """Return the descriptors, the terms, the latest value and the scale of the windows ``x [rows, inputs]``."""
        if x.dim() != 2 or x.shape[1] != self.spec.n_inputs:
            raise InputError(f"Expected windows of shape [rows, {self.spec.n_inputs}], got {list(x.shape)}.")
        with full_precision(x):
            return describe(
                x,
                self.spec,
                self.known_units,
                self.steps.dtype,
                self._arguments["feature_set"],
                self._arguments["keys"],
            )

    def standardise(self, descriptors: Tensor) -> Tensor:
        """Standardise ``descriptors [steps, descriptors, rows]``, and clip them at ``reach``."""
        mean, deviation = self.descriptor_units[..., None]
        return ((descriptors - mean) / deviation).clamp(-self.reach, self.reach)

    def shares(self, standardised: Tensor) -> Tensor:
        """Return each rule's share ``[steps, rules, rows]`` of the firing, for the result of :meth:`standardise`."""
        log_firing = self.antecedent.by_column(standardised) + self.weighting.weights.log()[:, None]
        if self.training:
            # A row drops the same rules at every step, since drawing random numbers is a good part of a training step's
            # time.
            log_firing = log_firing + self.drop_rule(torch.zeros_like(log_firing[0].T)).T.contiguous()
        # The floor keeps shares clear of denormal numbers, on which arithmetic is many times slower.
        return hardtanh(log_firing - log_firing.detach().amax(1, keepdim=True), -30.0, 1.0).softmax(1)

    def _forecast(self, features: Features, shares: Tensor) -> Tensor:
        change = (shares * self.consequent(features.terms, self.steps)).sum(1).T
        return features.reference + features.scale * change

    def forward(self, x: Tensor) -> Tensor:
        """Return the forecasts ``[rows, steps]`` for the raw windows ``x [rows, inputs]``."""
        features = self.features(x)
        return self._forecast(features, self.shares(self.standardise(features.descriptors)))

    def with_spreads(self, x: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return the forecasts for ``x``, and their uncalibrated spreads below and above, each ``[rows, steps]``."""
        features = self.features(x)
        standardised = self.standardise(features.descriptors)
        shares = self.shares(standardised)
        below, above = self.band(standardised, shares, self.steps).permute(1, 2, 0) * features.scale
        return self._forecast(features, shares), below, above

    def with_quantiles(self, x: Tensor, levels: Sequence[float]) -> tuple[Tensor, Tensor]:
        """Return the forecasts ``[rows, steps]`` for ``x``, and their quantiles ``[rows, steps, levels]``.

        The ``levels`` lie between 0 and 1. The quantiles never cross.
        """
        if not all(0 < level < 1 for level in levels):
            raise InputError(f"Quantiles must lie between 0 and 1, got {list(levels)}.")
        forecast, below, above = self.with_spreads(x)
        return forecast, forecast[..., None] + self.band.offsets(below, above, list(levels))

    def calibrate(self, errors: Tensor, below: Tensor, above: Tensor) -> None:
        """Fit the quantiles to the errors on held-out rows.

        Args:
            errors: The targets minus the forecasts, ``[rows, steps]``, with NaN where unknown.
            below, above: Those forecasts' spreads, from :meth:`with_spreads`.
        """
        self.band.calibrate(errors, below, above, self.steps)

    def coefficients(self) -> Tensor:
        """Return each rule's weight on each term, ``[steps, rules, terms]``, in the order of ``term_labels``."""
        return coefficients_at(self.consequent.weight, self.steps)

    def _natural_units(self) -> Tensor:
        """The offset and factor ``[2, descriptors]`` that put a known column's descriptors in its own units."""
        units = self.known_units.new_tensor([[0.0], [1.0]]).repeat(1, len(self.descriptor_labels))
        for index, label in enumerate(self.descriptor_labels):
            if label.source == "known":
                mean, deviation = self.known_units[:, label.index]
                units[0, index] = 0 if label.units == "departure" else mean
                units[1, index] = deviation
        return units

    @torch.no_grad()
    def conditions(self) -> list[list[Condition]]:
        """Return each rule's conditions, which have a ``descriptor``, and a ``center`` and ``width`` in its units.

        A rule's firing is the product of these Gaussian memberships and its entry in ``weighting.weights``.
        """
        offset, factor = self._natural_units()
        mean = offset + factor * self.descriptor_units[0]
        deviation = factor * self.descriptor_units[1]
        centers = (mean + deviation * self.antecedent.sets.centers).tolist()
        widths = (deviation * self.antecedent.sets.widths).tolist()
        reach = self.reach * deviation
        limits = list(zip((mean - reach).tolist(), (mean + reach).tolist(), strict=True))
        return [
            [
                Condition(self.descriptor_labels[index], centers[rule][index], widths[rule][index], limits[index])
                for index in tested.nonzero()[:, 0].tolist()
            ]
            for rule, tested in enumerate(self.antecedent.tested)
        ]

    @torch.no_grad()
    def reasons(self, x: Tensor) -> Reasons:
        """Split the forecasts for ``x [rows, inputs]`` by rule and by term, in the target's units.

        Returns:
            An object with the rules' ``shares`` and ``conclusions``, both ``[rows, steps, rules]``, whose products sum
            to the forecast. The forecast is also its ``reference`` plus the sum of its
            ``effects [rows, steps, terms]``.
        """
        features = self.features(x)
        shares = self.shares(self.standardise(features.descriptors)).permute(2, 0, 1).to(x.dtype)
        terms = features.terms.permute(2, 0, 1) * features.scale[..., None]
        coefficients = self.coefficients().to(x.dtype)
        conclusions = features.reference[..., None] + torch.einsum("bst,srt->bsr", terms, coefficients)
        effects = terms * torch.einsum("bsr,srt->bst", shares, coefficients)
        offset, factor = self._natural_units()
        descriptors = offset + factor * features.descriptors.permute(2, 0, 1)
        return Reasons(features.reference, descriptors, terms, shares, conclusions, effects)

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        reasons = self.reasons(x)
        added = reasons.shares * (reasons.conclusions - reasons.reference[..., None])
        return [added.transpose(1, 2)], {"latest value": reasons.reference.expand(-1, len(self.steps))}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [self.shares(self.standardise(self.features(x).descriptors)).mean(0).T]
