"""A fitted model: all that forecasting needs, and all that the model file holds."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._forecasting.predictors._bounds import within_bounds
from fuzzytorch._forecasting.predictors._concluded_rules import concluded_inputs, concluded_rules
from fuzzytorch._forecasting.predictors._dependence import Dependence
from fuzzytorch._forecasting.predictors._effect_checks import with_values_ahead
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._memory import Memory
from fuzzytorch._forecasting.predictors._predictor import Columns, Levels, Predictor
from fuzzytorch._forecasting.predictors._profiling import profile_of
from fuzzytorch._forecasting.predictors._splitting import Split, from_the_level
from fuzzytorch._forecasting.predictors._table_effects import Ahead, TableEffects
from fuzzytorch._inputs.samples import RawWindow
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.explain import (
    FORECAST,
    HELD,
    LATEST,
    LEVEL,
    PLAIN_LEGEND,
    TYPICAL_SIZE,
    NamedRules,
    PlainRule,
    Profile,
    Rules,
    Story,
    ToldEffect,
    plain_rules,
)
from fuzzytorch.written import Vocabulary, parse_effects

# How many forecasts (series times steps) are split into parts at a time.
_FORECASTS_AT_ONCE = 2**14
_AFTER_UPDATE = "The averages are from the rows of the last update and those just before them."


def levels_of(settings: RunSettings) -> Levels:
    """The band and the quantiles that the settings ask for."""
    return Levels(settings.coverage, tuple(settings.quantiles))


@dataclass(frozen=True, eq=False)
class Fitted:
    """A predictor with all that a run knows of it.

    Attributes:
        endings: The last rows of the data that it was fitted on, or last updated with.
        metrics: What metrics.json holds.
        memory: What it needs to learn from newer rows; None for a model that cannot.
        profile: What its rules do on the data. With one, the rules are told in everyday words, and otherwise as
            formulas.
        dependence: How its test errors went together, if its endings are too short to show that.
    """

    settings: RunSettings
    predictor: Predictor
    endings: Endings
    metrics: dict[str, Any]
    memory: Memory | None = None
    profile: Profile | None = None
    dependence: Dependence | None = None

    @property
    def columns(self) -> list[str]:
        return self.endings.panel.columns

    @property
    def resizes(self) -> bool:
        """Whether the net sees series in other units than their own."""
        return self.endings.of_baseline.resizing is not None

    @cached_property
    def named_rules(self) -> list[NamedRules]:
        return self.predictor.named_rules(self.columns)

    @cached_property
    def plain_rules(self) -> list[PlainRule] | None:
        if self.profile is None:
            return None
        panel = self.endings.panel
        subjects = {place: self.predictor.subject(place, panel) for place in self.profile.tested.tolist()}
        return plain_rules(self.named_rules[0], subjects, self.profile, panel)

    @property
    def has_effects(self) -> bool:
        """Whether it is a baseline with effects around it, of which there may be none."""
        return self.predictor.effects is not None

    @cached_property
    def baseline(self) -> "Fitted":
        """The model without its effects. Its rules are measured on the last rows, when they are asked for."""
        if not self.has_effects:
            return self
        predictor = self.predictor.baseline
        panel = self.endings.of_baseline.panel
        profile = profile_of(predictor, panel, panel.is_past, len(panel.values))
        return Fitted(self.settings, predictor, self.endings.of_baseline, self.metrics, None, profile)

    def words(self, panel: Panel) -> Vocabulary:
        return Vocabulary(panel, tuple(self.settings.data.id_columns))

    @cached_property
    def told_effects(self) -> list[ToldEffect]:
        return self.predictor.effects.told(self.words(self.endings.panel)) if self.predictor.effects else []

    def _baseline_rules(self) -> Rules:
        return self.baseline.rules

    @cached_property
    def rules(self) -> Rules:
        effects = self.predictor.effects
        if effects is not None:
            used = effects.columns(self.endings.panel)
            idle = [name for name in self.words(self.endings.panel).columns if name not in used]
            return Story(effects.ordinary, self.told_effects, idle, self._baseline_rules)
        if not self.plain_rules:
            return Rules(self.named_rules, self.predictor.description)
        notes = [self.predictor.description, TYPICAL_SIZE * (len(self.endings) > 1)]
        notes.append(_AFTER_UPDATE * bool(self.metrics.get("n_updated_samples")))
        description = " ".join(filter(None, notes))
        return Rules._with_legend(self.named_rules, description, PLAIN_LEGEND, self.plain_rules)

    def endings_of(self, panel: Panel) -> Endings:
        """The endings of a newer table.

        That table may be too short to show that a series has been negative, so the model's own knowledge is added.
        """
        endings = self.predictor.endings(panel, self.settings.data.max_gap)
        earlier = self.endings
        # A series that is new is taken to be like any of the fitted ones.
        was_negative = np.r_[earlier.was_negative, earlier.was_negative.any()]
        return replace(endings, was_negative=endings.was_negative | was_negative[self._places_of(panel)])

    def _places_of(self, panel: Panel) -> np.ndarray:
        """Where each series of a newer table stands among the fitted ones; -1 for a series that is new."""
        if panel.names is None or self.endings.panel.names is None:
            return np.full(panel.n_series, -1 if len(self.endings) > 1 else 0)
        return pd.Index(self.endings.panel.names).get_indexer(pd.Index(panel.names))

    def warn_if_less_history(self, panel: Panel) -> None:
        """Rules on raw windows forecast from any number of rows, so a table of only the newest would pass unnoticed."""
        fitted_lengths = np.r_[self.endings.panel.lengths, 0][self._places_of(panel)]
        if isinstance(self.predictor.window, RawWindow) and (is_short := 2 * panel.lengths < fitted_lengths).any():
            series = int(is_short.argmax())
            warnings.warn(
                f"The model reads the last {fitted_lengths[series]:,} rows, and {panel.described(series)} has only "
                f"{panel.lengths[series]:,}. The forecast is made from those alone, and may be much worse for it. "
                "Give the earlier rows too, or use update, which adds newer rows to those that the model holds.",
                stacklevel=2,
            )

    def ready(self, endings: Endings | None = None, needed: bool = True) -> Endings:
        """Keep the series that can be forecast, of these ``endings`` or by default of the model's own."""
        return self.predictor.ready(self.endings if endings is None else endings, needed)

    def by_step(self, endings: Endings, values: dict[str, np.ndarray]) -> pd.DataFrame:
        """A row for each series and step, with these ``values [series, steps]``."""
        panel = endings.panel
        horizon = self.predictor.window.horizon
        steps = np.tile(horizon, len(endings))
        ids = {} if panel.names is None else {"id": panel.names.repeat(len(horizon))}
        times = panel.clock.after(panel.stamps[endings.origins.repeat(len(horizon))], steps)
        return pd.DataFrame(ids | {"time": times, "step": steps} | {name: one.ravel() for name, one in values.items()})

    def planned(self, text: str, source: str, endings: Endings) -> TableEffects:
        """The effects in a text that is to be applied to the forecasts from these endings."""
        readings, written = parse_effects(text, source, self.words(endings.panel), may_be_open=False)
        return TableEffects.of(readings, [one.effect for one in written])

    def continuation(self, endings: Endings, plan: TableEffects | None = None) -> pd.DataFrame:
        """Forecast the steps after the end of each series, as ``Forecaster.predict`` returns them.

        The effects of a ``plan`` are applied last, to the finished forecast.
        """
        endings = self.ready_for(plan, endings)
        if not len(endings):
            return pd.DataFrame(columns=["time", "step", "forecast"])
        return self.by_step(endings, self.final_columns(endings, levels_of(self.settings), plan))

    def ready_for(self, plan: TableEffects | None, endings: Endings) -> Endings:
        """Keep the series that give the future values which the ``plan`` reads."""
        return with_values_ahead(endings, plan, self.predictor.window.horizon[-1], needed=True) if plan else endings

    def final_columns(self, endings: Endings, levels: Levels, plan: TableEffects | None = None) -> Columns:
        """The forecasts of :meth:`continuation`, each ``[series, steps]``."""
        steps = self.predictor.window.horizon
        columns = self.predictor.final_forecasts(endings, levels)
        columns = within_bounds(columns, self.settings, endings.was_negative)
        if plan:
            columns = plan.applied(columns, Ahead(plan, endings.panel, steps)(endings.origins))
            columns = within_bounds(columns, self.settings, endings.was_negative)
        return columns

    def split(self, endings: Endings) -> Split:
        """The forecasts of a model with effects, before any bounds, as its baseline and what each effect adds."""
        effects = self.predictor.effects
        assert effects is not None
        baseline = self.predictor.baseline.final_forecasts(endings.of_baseline, Levels())[FORECAST]
        return Split.of(
            effects, Ahead(effects, endings.panel, self.predictor.window.horizon)(endings.origins), baseline
        )

    @property
    def has_linear_rules(self) -> bool:
        """Whether its rules conclude the forecast as weighted sums of their inputs."""
        return self.predictor.baseline.concludes_forecasts and not self.predictor.effects

    @cached_property
    def sugeno_rules(self) -> list[NamedRules]:
        """Rules that do so, and read the :meth:`rule_inputs`."""
        if self.has_linear_rules:
            return self.named_rules
        return [concluded_rules(self.named_rules[0], self.endings, self.predictor.window.horizon)]

    def rule_inputs(self, endings: Endings) -> pd.DataFrame:
        if self.has_linear_rules:
            names = self.predictor.input_names(self.columns)
            values = self.predictor.rule_inputs(endings)
        else:
            names = [one.name for one in self.sugeno_rules[0].inputs]
            values = concluded_inputs(self.predictor, self.named_rules[0], endings)
        return self.by_step(endings, dict(zip(names, np.moveaxis(values, -1, 0), strict=True)))

    def _moved_by_bounds(self, unbounded: np.ndarray, endings: Endings) -> np.ndarray:
        """What holding the forecasts ``[series, steps]`` within the bounds adds to them."""
        return within_bounds({FORECAST: unbounded}, self.settings, endings.was_negative)[FORECAST] - unbounded

    def explanation(self, endings: Endings) -> pd.DataFrame:
        """What each rule adds to :meth:`continuation`."""
        if self.has_effects:
            table = self.split(endings).explanation(self.told_effects, self.predictor.window.horizon)
        else:
            table = self.predictor.explanation(endings, self.named_rules)
        if self.plain_rules:
            reasons = {rule.number: " AND ".join(rule.conditions) for rule in self.plain_rules}
            table["reason"] = table["rule"].map(reasons).fillna(table["reason"])
        sums = table[table["part_of"] == FORECAST].groupby(["series", "step"])["contribution"].sum()
        moved = self._moved_by_bounds(sums.to_numpy().reshape(len(endings), -1), endings)
        if moved.any():
            held = pd.Series(moved.ravel(), sums.index, name="contribution")[moved.ravel() != 0].reset_index()
            held = held.assign(part_of=FORECAST, base="", reason=HELD)
            table = pd.concat([table, held]).sort_values(["series", "step"], kind="stable", ignore_index=True)
        series = table.pop("series").to_numpy()
        if endings.panel.names is not None:
            table.insert(0, "id", endings.panel.names[series])
        return table

    def baseline_parts(self, endings: Endings) -> dict[str, np.ndarray]:
        """What each part adds to the forecasts ``[series, steps]``, before any effects and bounds."""
        predictor = self.predictor.baseline
        if not predictor.has_parts:
            raise InputError(
                f"The forecast of {self.settings.model.name} is no weighted sum of its inputs, so it splits by rule "
                "alone. auto, pretrained, tsk and anfis split by part too."
            )
        origins = endings.of_baseline.origins
        windows = endings.of_baseline.windows(predictor.window)
        pieces = []
        for chunk in windows.chunks(origins, _FORECASTS_AT_ONCE // len(windows.window.horizon)):
            found = predictor.breakdown(windows, origins[chunk])
            pieces.append(np.insert(found.by_part, 0, found.latest, axis=-1))
        amounts = dict(zip([LATEST, *found.parts], np.moveaxis(np.concatenate(pieces), -1, 0), strict=True))
        if not self.has_effects:
            return amounts
        amounts = {LEVEL: amounts.pop(LATEST) + amounts.pop(LEVEL, 0), **amounts}
        return from_the_level(amounts, windows.panel) if predictor.rules_read_window else amounts

    def parts(self, endings: Endings) -> pd.DataFrame:
        """What the level, the trend, each season and each column add to :meth:`continuation`."""
        amounts = self.baseline_parts(endings)
        if self.has_effects:
            amounts |= self.split(endings).by_subject(self.told_effects, [*amounts, HELD])
        moved = self._moved_by_bounds(np.sum([*amounts.values()], 0), endings)
        if moved.any():
            amounts[HELD] = moved
        places = self.by_step(endings, {})
        table = places.loc[places.index.repeat(len(amounts))].reset_index(drop=True)
        return table.assign(part=[*amounts] * len(places), contribution=np.stack([*amounts.values()], -1).ravel())
