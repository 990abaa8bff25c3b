"""The baseline of the default forecast: one pretrained fuzzy system for series of any spacing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch.functional import full_precision
from fuzzytorch.nets._baseline._band import Calibration
from fuzzytorch.nets._baseline._encoder import Encoder, term_parts
from fuzzytorch.nets._baseline._evidence import Evidence, Reader
from fuzzytorch.nets._baseline._lag_rules import LagRules
from fuzzytorch.nets._baseline._layout import Layout
from fuzzytorch.nets._baseline._loss import window_losses
from fuzzytorch.nets._baseline._rules import MIDDLE, Outcome, descriptors_of, rule_base, term_weights
from fuzzytorch.nets._baseline._scaling import Scaled
from fuzzytorch.nets._net import Net

# A series that is never negative is not forecast below this share of what is usual at that time.
_FLOOR = 0.1
# Within a day, nor below this share of that or of the latest value, so a shortfall at the peak cannot empty the night.
_FLOOR_IN_A_DAY = 0.5
# The band reaches at least this share of the window's typical change from the forecast.
_LEAST_WIDTH = 1e-3


@dataclass(frozen=True)
class _Pass:
    """What the net works out for some windows, up to the rules' outcome on the windows' own scale."""

    scaled: Scaled
    evidence: Evidence
    terms: Tensor
    descriptors: Tensor
    outcome: Outcome


@dataclass(frozen=True)
class Distribution:
    """Forecasts in the target's units, before the band is calibrated.

    Attributes:
        forecast, median: ``[rows, steps]``. They differ only where zeros are common, and the forecast is a mean.
        offsets: From the median to each quantile that the rules learn, ``[rows, steps, 7]``.
        least_width: The band reaches at least this far from the forecast, ``[rows, steps]``.
        limit: No forecast or quantile is further from zero, ``[rows, 1]``.
        zeros: The share of zeros among the recent rows, ``[rows, 1]``.
    """

    forecast: Tensor
    median: Tensor
    offsets: Tensor
    least_width: Tensor
    limit: Tensor
    zeros: Tensor


@dataclass(frozen=True)
class Split:
    """Forecasts taken apart, in the target's units. Each is ``latest + (shares[..., None] * added).sum((2, 3))``.

    Attributes:
        latest: The latest believable value, ``[rows, 1]``.
        descriptors: The rules' inputs, ``[rows, steps, inputs]``.
        shares: ``[rows, steps, rules]``.
        added: What each rule adds through each of the net's ``parts``, ``[rows, steps, rules, parts]``.
    """

    latest: Tensor
    descriptors: Tensor
    shares: Tensor
    added: Tensor


class BaselineNet(Net):
    """The baseline of the default forecast: a fuzzy system that forecasts a series from its raw window.

    An encoder weighs the earlier cycles of the window, and makes *terms* of them and of the recent rows. Each term
    belongs to the level, the trend or a season. The rules of a :class:`~fuzzytorch.layers.TSK` layer then give each
    term its weight, and the distances to seven quantiles. They test six named descriptors, and their conclusions are
    linear in those and in 32 learnt ones. Use :func:`fuzzytorch.pretrained.load_baseline` to get a trained net.

    Args:
        layout: A :class:`Layout` as plain values, such as ``{"steps": (1, 2, 3), "seasons": (7,)}``.
        n_rules: The number of rules.
        lag_rules: The arguments of least-squares rules that are blended in, as the default model chooses them.
        revision: Of the design. A stored net keeps its own, so that a later one does not move its forecasts.

    Shape:
        Input ``[rows, n_inputs]``, NaN where missing; returns ``[rows, steps]`` of the same type. Give float64 even to
        a float32 net if the level of a series may dwarf its changes.

    Example:
        >>> net = BaselineNet({"steps": (1, 2), "seasons": (7,)})
        >>> net(torch.full((1, net.n_inputs), 7.0)).tolist()
        [[7.0, 7.0]]
    """

    def __init__(
        self, layout: dict[str, Any], n_rules: int = 8, lag_rules: dict[str, Any] | None = None, revision: int = 1
    ) -> None:
        check_choice("revision of the baseline", str(revision), ["1"])
        super().__init__(layout=layout, n_rules=check_count("n_rules", n_rules), lag_rules=lag_rules, revision=revision)
        self.layout = Layout(**layout)
        self.reader = Reader(self.layout)
        self.encoder = Encoder()
        self.rules = rule_base(n_rules)
        self.calibration = Calibration(len(self.layout.steps))
        self.lag_rules = LagRules(**lag_rules) if lag_rules else None

    @property
    def n_rules(self) -> int:
        return self.rules.n_rules + (self.lag_rules.net.n_rules if self.lag_rules else 0)

    @property
    def lags(self) -> tuple[int, ...]:
        """The rows before the origin at which a window holds the target, in order. Any dates follow them."""
        return (*(self.lag_rules.lags if self.lag_rules else ()), *range(self.layout.n_rows - 1, -1, -1))

    @property
    def n_inputs(self) -> int:
        """The number of values in a window."""
        return self._n_lag_inputs + self.layout.n_inputs

    @property
    def _n_lag_inputs(self) -> int:
        return len(self.lag_rules.lags) if self.lag_rules else 0

    @property
    def parts(self) -> list[str | int]:
        """``"level"``, ``"trend"``, and the length in rows of each season."""
        return list(dict.fromkeys(["level", "trend", *term_parts(self.layout)]))

    @property
    def values_per_row(self) -> int:
        return (30 * len(self.layout.analogues) + 1000) * len(self.layout.steps) + 15 * self.n_inputs

    def _pass(self, x: Tensor, reader: Reader) -> _Pass:
        """``x`` holds the inputs of the ``reader``'s layout alone."""
        layout = reader.layout
        dtype = reader.votes.dtype
        with full_precision(x):
            scaled = Scaled.of(x[:, : layout.n_rows], layout, dtype)
            evidence = reader(scaled, x[:, layout.n_rows :].to(dtype) if layout.dated else None)
            terms, learnt = self.encoder(evidence, reader, scaled.moves)
            descriptors = descriptors_of(evidence, reader, learnt)
            outputs = self.rules(descriptors)
            outcome = Outcome.of(outputs, terms, evidence.level, scaled.zeros, reader.horizons)
        return _Pass(scaled, evidence, terms, descriptors, outcome)

    def _own_pass(self, x: Tensor) -> _Pass:
        if x.dim() != 2 or x.shape[1] != self.n_inputs:
            raise InputError(f"Expected windows of shape [rows, {self.n_inputs}], got {list(x.shape)}.")
        return self._pass(x[:, self._n_lag_inputs :], self.reader)

    def _forecast(self, x: Tensor, found: _Pass) -> tuple[Tensor, Tensor]:
        """The forecasts in the user's units, and the factor on their band."""
        scaled = found.scaled
        forecast = scaled.restored(found.outcome.forecast * scaled.moves)
        usual = scaled.restored(found.evidence.modest).clamp_min(0)
        floor = _FLOOR * usual
        if len(self.layout.seasons) == 2:
            floor = torch.maximum(floor, _FLOOR_IN_A_DAY * torch.minimum(usual, scaled.latest))
        forecast = torch.where(scaled.lowest >= 0, torch.maximum(forecast, floor), forecast)
        if self.lag_rules is None:
            return forecast, torch.ones_like(forecast)
        values = x[:, : self._n_lag_inputs]
        recent = [lag for lag in self.lag_rules.lags if lag < self.layout.n_recent]
        theirs, usable = self.lag_rules(values)
        # Least squares would carry a wild reading into the forecast.
        usable = usable * scaled.seen[:, recent].amin(-1, keepdim=True)
        blend = forecast + usable * self.lag_rules.weights * (scaled.limited(theirs) - forecast)
        return blend, 1 + usable * (self.lag_rules.narrowing - 1)

    def forward(self, x: Tensor) -> Tensor:
        """Return the forecasts ``[rows, steps]`` for the raw windows ``x [rows, n_inputs]``."""
        return self._forecast(x, self._own_pass(x))[0]

    def _distribution(self, x: Tensor) -> Distribution:
        found = self._own_pass(x)
        scaled = found.scaled
        forecast, narrowing = self._forecast(x, found)
        outcome = found.outcome.restored(scaled)
        median = outcome.quantiles[..., MIDDLE]
        return Distribution(
            forecast,
            forecast + median - outcome.forecast,
            (outcome.quantiles - median[..., None]) * narrowing[..., None],
            _LEAST_WIDTH * narrowing * scaled.unit * scaled.size + 1e-12 * forecast.abs(),
            scaled.limit,
            scaled.zeros,
        )

    def _quantiles(self, found: Distribution, levels: Sequence[float]) -> Tensor:
        quantiles = found.median[..., None] + self.calibration(found.offsets, levels)
        return quantiles.clamp(-found.limit[..., None], found.limit[..., None])

    def with_quantiles(self, x: Tensor, levels: Sequence[float]) -> tuple[Tensor, Tensor]:
        """Return the forecasts ``[rows, steps]`` for ``x``, and their quantiles ``[rows, steps, levels]``.

        The ``levels`` lie between 0 and 1. The quantiles never cross, and none is further from zero than 100 times the
        largest value of its window.
        """
        if not all(0 < level < 1 for level in levels):
            raise InputError(f"Quantiles must lie between 0 and 1, got {list(levels)}.")
        found = self._distribution(x)
        return found.forecast, self._quantiles(found, levels)

    def _for_steps(self, x: Tensor, places: list[int]) -> Tensor:
        """The windows as the layout with only the steps at these places has them."""
        rows, dates = x[:, self._n_lag_inputs :].tensor_split([self.layout.n_rows], 1)
        return torch.cat([rows, dates[:, places]], 1) if self.layout.dated else rows

    def losses(self, x: Tensor, y: Tensor, layout: Layout | None = None) -> Tensor:
        """Return each window's quantile loss ``[rows]``, scaled as MASE is, for the targets ``y [rows, steps]``.

        A target may be NaN. The weights serve any ``layout``, so ``x`` and ``y`` may be those of another than the net's
        own. Least-squares rules and the calibration of the band play no part.
        """
        if layout is None:
            x = x[:, self._n_lag_inputs :]
        reader = self.reader if layout is None else Reader(layout).to(self.reader.votes)
        found = self._pass(x, reader)
        return window_losses(found.outcome.restored(found.scaled), y, x, reader.layout, found.scaled)

    @torch.no_grad()
    def split(self, x: Tensor) -> Split:
        """Split the forecasts for ``x [rows, n_inputs]`` by rule and by part, in the target's units.

        Returns:
            An object with the ``latest`` value ``[rows, 1]``, the rules' ``shares [rows, steps, rules]``, and what each
            rule has ``added`` to that value through each of the ``parts``, ``[rows, steps, rules, parts]``. Whatever
            least-squares rules or a limit change counts as level.
        """
        found = self._own_pass(x)
        scaled = found.scaled
        owners = x.new_tensor([[owner == part for part in self.parts] for owner in term_parts(self.layout)])
        weights = term_weights(self.rules.consequent(found.descriptors))
        shares = self.rules.rule_weights(found.descriptors).to(x.dtype)
        # The terms add up on a logarithmic scale. Each gets its share of the change that they make together.
        level = found.evidence.level
        change = (found.outcome.forecast - level).to(x.dtype)
        risen = scaled.restored(found.outcome.forecast) - scaled.restored(level)
        slope = (scaled.restored(level) - scaled.latest + scaled.size) * scaled.unit
        factor = torch.where(change.abs() > 1e-3, risen / change, slope)
        added = (weights * found.terms[:, :, None]).to(x.dtype) @ owners * factor[..., None, None]
        rest = self._forecast(x, found)[0] - scaled.latest - (shares * added.sum(-1)).sum(-1)
        added[..., 0] += rest[..., None]
        return Split(scaled.latest, found.descriptors, shares, added)

    def _changed(self, **arguments: Any) -> "BaselineNet":
        """A new net in float64, with these other arguments and no weights yet."""
        with torch.random.fork_rng(devices=[]):
            return BaselineNet(**self.arguments | arguments).double().eval()

    def _first_steps(self, count: int) -> "BaselineNet":
        """A net with the same weights for only the first steps. There must be no least-squares rules."""
        net = self._changed(layout=self.layout.with_steps(self.layout.steps[:count]).plain())
        net.load_state_dict(self.state_dict() | {"calibration.stretches": self.calibration.stretches[:count]})
        return net

    def _with_lag_rules(self, lag_rules: dict[str, Any]) -> "BaselineNet":
        """A copy with new least-squares rules of these arguments, which have no weight yet."""
        net = self._changed(lag_rules=lag_rules)
        net.load_state_dict(net.state_dict() | self.state_dict())
        return net

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        split = self.split(x)
        added = split.shares * split.added.sum(-1)
        return [added.transpose(1, 2)], {"latest value": split.latest.expand(-1, added.shape[1])}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [self.rules.rule_weights(self._own_pass(x).descriptors).mean(1)]
