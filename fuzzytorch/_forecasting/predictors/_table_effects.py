"""A table's effects: the rules, with the readings that they test."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import torch

from fuzzytorch._inputs.samples import Reader, Reading
from fuzzytorch._inputs.series import Panel, reaching_ahead
from fuzzytorch.explain import EffectRecord, ToldEffect
from fuzzytorch.layers import Effect, Effects, plain_effect
from fuzzytorch.written import Vocabulary

# An effect is rare if it holds in under this share of the rows, and strong if it then moves them by this share.
_RARE = 0.06
_STRONG = 0.08


def _places(effect: Effect) -> list[int]:
    return [*(place for when in effect.when for place in when.inputs), *([effect.per.input] if effect.per else [])]


def _renumbered(effect: Effect, places: dict[int, int]) -> Effect:
    when = tuple(one._replace(inputs=tuple(places[place] for place in one.inputs)) for one in effect.when)
    return effect._replace(when=when, per=effect.per and effect.per._replace(input=places[effect.per.input]))


@dataclass(frozen=True, eq=False)
class TableEffects:
    """Effects whose conditions count places among the ``readings``.

    Attributes:
        records: For each effect, where it comes from and what it did in the rows that it was learnt from.
        ranges: For each column that they read, its lowest and highest value in those rows.
        ordinary: What they leave, in a few sentences.
    """

    readings: list[Reading]
    effects: list[Effect]
    records: list[EffectRecord]
    ranges: dict[str, list[float]] = field(default_factory=dict)
    ordinary: list[str] = field(default_factory=list)

    @classmethod
    def of(
        cls, readings: list[Reading], effects: list[Effect], records: list[EffectRecord] | None = None
    ) -> "TableEffects":
        """Keep only the readings that are used. Without ``records``, the effects are the user's."""
        used = list(dict.fromkeys(place for effect in effects for place in _places(effect)))
        places = {old: new for new, old in enumerate(used)}
        records = records or [EffectRecord(is_written=True)] * len(effects)
        return cls([readings[place] for place in used], [_renumbered(one, places) for one in effects], records)

    def __len__(self) -> int:
        return len(self.effects)

    @cached_property
    def layer(self) -> Effects:
        return Effects(max(len(self.readings), 1), self.effects, dtype=torch.float64).requires_grad_(False)

    @property
    def reach(self) -> int:
        """How many earlier rows a row's effects depend on."""
        return max((reading.reach for reading in self.readings), default=0)

    def columns(self, panel: Panel) -> list[str]:
        """The table's columns that they read."""
        names = (one.name for one in self.readings if one.kind == "column")
        return list(dict.fromkeys(panel.flags.get(name, name) for name in names))

    def inputs(self, panel: Panel) -> torch.Tensor:
        """The layer's inputs at each tick."""
        return torch.from_numpy(Reader(panel)(self.readings) if self.readings else np.zeros((len(panel.values), 1)))

    def removed_from(self, panel: Panel) -> Panel:
        """The target alone, as it would have been without the effects. Rows that they hide are missing."""
        y = panel.values[:, 0]
        if self.effects:
            y = self.layer.removed(self.inputs(panel), torch.tensor(y)).numpy()
        other_columns: dict[str, Any] = {"n_known": 0, "words": {}, "holidays": (), "constants": (), "events": None}
        return replace(panel, columns=panel.columns[:1], values=y[:, None], **other_columns)

    def applied(self, columns: dict[str, np.ndarray], x: torch.Tensor) -> dict[str, np.ndarray]:
        """Forecasts and their quantiles, with the effects of the inputs ``x``."""
        factor, shift = (one.numpy() for one in self.layer.factor_and_shift(x))
        return {name: factor * values + shift for name, values in columns.items()}

    def doubt(self, x: torch.Tensor, baseline: np.ndarray) -> np.ndarray:
        """The standard error of what the effects add to the ``baseline``."""
        variance = np.zeros(baseline.shape)
        for effect, record in zip(self.effects, self.records, strict=True):
            if 0 < record.error < np.inf:
                unit = baseline if effect.kind == "share" else 1.0
                variance += (record.error * effect.term(x).numpy() * unit) ** 2
        return np.sqrt(variance)

    def told(self, words: Vocabulary) -> list[ToldEffect]:
        pairs = enumerate(zip(self.effects, self.records, strict=True), 1)
        return [ToldEffect(number, effect, record, self.readings, words) for number, (effect, record) in pairs]

    def measured(self, panel: Panel, known: np.ndarray) -> "TableEffects":
        """With their records for the ticks of the mask ``known``, and in order of size.

        A rare and strong effect is made to hide its rows. They differ from one coming to the next, and what was left
        of them would echo in the baseline.
        """
        if not self.effects:
            return self
        x = self.inputs(panel)
        baseline = torch.from_numpy(self.removed_from(panel).filled(None)[:, 0]).nan_to_num()
        rows = torch.from_numpy(known & panel.observed)
        holds = self.layer.degrees(x)[rows] > 0
        sizes = self.layer.contributions(x, baseline)[rows].abs() / torch.from_numpy(_mean_sizes(panel))[rows, None]
        effects = []
        records = []
        for effect, record, own, size in zip(self.effects, self.records, holds.T, sizes.mean(0).tolist(), strict=True):
            share = float(own.double().mean())
            effects.append(effect._replace(hides=not effect.per and 0 < share < _RARE and size > _STRONG * share))
            records.append(replace(record, share=share, size=size, n_rows=int(own.sum())))
        order = sorted(range(len(records)), key=lambda rule: -records[rule].size)
        # Values are set in turn, so those keep their order among themselves.
        values = iter(rule for rule, effect in enumerate(effects) if effect.kind == "value")
        order = [next(values) if effects[rule].kind == "value" else rule for rule in order]
        ranges = {}
        for name in dict.fromkeys(one.name for one in self.readings if one.kind == "column"):
            column = panel.values[known, panel.columns.index(name)]
            ranges[name] = [float(np.fmin.reduce(column)), float(np.fmax.reduce(column))]
        return TableEffects(self.readings, [effects[k] for k in order], [records[k] for k in order], ranges)

    def packed(self) -> dict[str, Any]:
        return {
            "readings": [asdict(reading) for reading in self.readings],
            "effects": [plain_effect(effect) for effect in self.effects],
            "records": [asdict(record) for record in self.records],
            "ranges": self.ranges,
            "ordinary": self.ordinary,
        }

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> "TableEffects":
        readings = [Reading(**one) for one in packed["readings"]]
        effects = Effects(max(len(readings), 1), packed["effects"]).given
        return cls(
            readings, effects, [EffectRecord(**one) for one in packed["records"]], packed["ranges"], packed["ordinary"]
        )


def _mean_sizes(panel: Panel) -> np.ndarray:
    """At each tick, the mean absolute target of its series."""
    sums = np.bincount(panel.members, np.abs(np.nan_to_num(panel.values[:, 0])))
    return np.maximum(sums / np.maximum(panel.count(panel.observed), 1), 1e-300)[panel.members]


@dataclass(frozen=True, eq=False)
class Ahead:
    """Reads the effects' inputs at the steps after any origins of a panel."""

    effects: TableEffects
    panel: Panel
    steps: tuple[int, ...]

    @cached_property
    def _longer(self) -> Panel:
        return reaching_ahead(self.panel, self.steps[-1])

    @cached_property
    def _inputs(self) -> torch.Tensor:
        return self.effects.inputs(self._longer)

    @cached_property
    def _stand_ins(self) -> dict[int, torch.Tensor]:
        """For each reading of a column that is not known in advance, its recent mean at each tick."""
        past_only = self.panel.columns[1 : 1 + self.panel.n_features]
        return {
            place: torch.tensor(Reader(self.panel).recent_means(one.name))
            for place, one in enumerate(self.effects.readings)
            if one.kind == "column" and one.name in past_only
        }

    def __call__(self, origins: np.ndarray) -> torch.Tensor:
        """``[origins, steps, inputs]``. No column is read beyond the origin, unless it is known in advance."""
        if not self.effects.readings:
            return torch.zeros(len(origins), len(self.steps), 1, dtype=torch.float64)
        steps = np.array(self.steps)
        moved = self._longer.starts[self.panel.members[origins]] + self.panel.places[origins]
        x = self._inputs[moved[:, None] + steps]
        for place, means in self._stand_ins.items():
            reading = self.effects.readings[place]
            stand_in = (
                means[origins, None] if reading.equals is None else (means[origins, None] == reading.equals) * 1.0
            )
            x[..., place] = torch.where(torch.from_numpy(steps > reading.lag), stand_in, x[..., place])
        return x
