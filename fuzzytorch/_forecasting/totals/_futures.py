"""What a fitted model expects of all its series together."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_count
from fuzzytorch._forecasting.predictors import (
    Ahead,
    Dependence,
    Endings,
    Fitted,
    Levels,
    TableEffects,
    bounds_of,
    holding_the_forecast,
    levels_of,
)
from fuzzytorch._forecasting.totals._calibrating import stretch_of_sums
from fuzzytorch._forecasting.totals._drawing import drawn, over_steps, quantiles_of_sums
from fuzzytorch._forecasting.totals._groups import Grouping, hierarchy
from fuzzytorch._forecasting.totals._learning import MOST_SERIES, learnt_dependence
from fuzzytorch._forecasting.totals._marginals import GRID, Marginals, quantile_table, spread_of
from fuzzytorch._forecasting.totals._rare_sales import chosen_pull, chosen_stretch, gaps_to_long_run, has_rare_sales
from fuzzytorch._forecasting.totals._reconciling import chosen_trust, reconciling_shifts
from fuzzytorch._forecasting.totals._replay import AT_THE_END, PastForecasts, distances_back, replayed
from fuzzytorch._inputs.samples import some_of
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import Demand
from fuzzytorch._text import counted

# A total has as many draws as make this many values (draws times series times steps), but at most so many.
_VALUES_DRAWN = 2**23
_MOST_DRAWS = 10_000
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Futures:
    """The joint distribution of the steps after these ``endings``, with the effects of a ``plan`` applied last."""

    fitted: Fitted
    endings: Endings
    plan: TableEffects | None = None
    least_draws: int = 1000

    @property
    def _steps(self) -> tuple[int, ...]:
        return self.fitted.predictor.window.horizon

    @cached_property
    def is_current(self) -> np.ndarray:
        """Whether each series ends when most do; of equally common ends, the latest."""
        codes, ends = pd.factorize(self.endings.panel.stamps[self.endings.origins], sort=True)
        return codes == len(ends) - 1 - np.bincount(codes)[::-1].argmax()

    @cached_property
    def levels(self) -> list[Grouping]:
        return hierarchy(self.endings.panel, self.fitted.settings.data.id_columns)

    @cached_property
    def _marginals(self) -> Marginals:
        fitted = self.fitted
        levels = GRID if fitted.predictor.baseline.gives_any_quantile else levels_of(fitted.settings)
        columns = fitted.final_columns(self.endings, levels, self.plan)
        if not set(levels.by_column.values()) - {0.5} or not levels.by_column.keys() <= columns.keys():
            raise InputError(
                "Paths and totals need prediction intervals, and this model has none. Fit it again with coverage=0.9, "
                "and with validation rows in data.split."
            )
        panel = self.endings.panel
        is_whole = panel.count(panel.values[:, 0] % 1 > 0) == 0
        is_count = is_whole & ~self.endings.was_negative
        low, high = bounds_of(fitted.settings, self.endings.was_negative)
        low = np.where(is_count[:, None], np.ceil(low.clip(0)), low)
        high = np.floor(high) if is_count.all() else high
        return Marginals(quantile_table(columns, levels), is_count, low, high)

    def _baseline_panel(self, series: np.ndarray) -> Panel:
        """The last rows of these series, without the effects."""
        panel = self.endings.of_baseline.panel
        return panel if len(series) == panel.n_series else panel.take(np.isin(panel.members, series))

    @cached_property
    def _sample(self) -> np.ndarray:
        """The series whose past errors are looked at."""
        return some_of(np.arange(len(self.endings)), MOST_SERIES)

    @cached_property
    def _distances(self) -> np.ndarray:
        return distances_back(self._baseline_panel(self._sample), self._steps[-1])

    @cached_property
    def _past(self) -> PastForecasts:
        return replayed(self.fitted.predictor.baseline, self._baseline_panel(self._sample), self._distances)

    @cached_property
    def _dependence(self) -> Dependence:
        panel = self.endings.panel
        if self.fitted.predictor.baseline.endings_suffice:
            if not np.isfinite(self._past.actual).any():
                warnings.warn(
                    "The series are too short to show how their errors go together. They are taken to be independent, "
                    "so the interval of a sum may be much too narrow.",
                    stacklevel=2,
                )
            return learnt_dependence(self._past, self._sample, panel, self.levels)
        if self.fitted.dependence is None:
            raise InputError(
                "This model does not hold how its errors go together, which paths and totals need. It is from an "
                "earlier release, or had no test rows. Fit it again, with test rows in data.split."
            )
        return self.fitted.dependence.of_series(panel.names)

    @cached_property
    def _past_gaps(self) -> np.ndarray:
        return gaps_to_long_run(self._baseline_panel(self._sample), self._distances, self._past.means)

    @cached_property
    def _pull(self) -> float:
        return chosen_pull(self._past, self._past_gaps)

    @cached_property
    def _trust(self) -> float:
        baseline = self.fitted.predictor.baseline
        kept = self.is_current[self._sample]
        if kept.sum() < 2:
            return 0.0
        series = self._sample[kept]
        pulled = self._past.means + self._pull * self._past_gaps
        past = replace(self._past, means=pulled).among(kept)
        levels = [level.among(series) for level in self.levels]
        return chosen_trust(baseline, self._baseline_panel(series), levels, past, self._distances)

    def _effects_on(self, baseline: np.ndarray) -> np.ndarray:
        for effects in filter(None, (self.fitted.predictor.effects, self.plan)):
            inputs = Ahead(effects, self.endings.panel, self._steps)(self.endings.origins)
            baseline = effects.applied({"forecast": baseline}, inputs)["forecast"]
        return baseline

    @cached_property
    def _reconciled(self) -> Marginals:
        """The baseline is what is moved, so the effects and the plan hold afterwards as they did before."""
        marginals = self._marginals
        baseline = self.fitted.predictor.baseline
        if not (baseline.endings_suffice and (self._past_gaps.any() or self._trust)):
            return marginals
        panel = self.endings.of_baseline.panel
        means = marginals.means
        spreads = spread_of(marginals.quantiles)
        if self.fitted.predictor.effects or self.plan:
            plain = replayed(baseline, panel, AT_THE_END)
            means = plain.means[0]
            spreads = plain.spreads[0]
        (gaps,) = gaps_to_long_run(panel, AT_THE_END, means[None])
        shifts = np.zeros_like(means) + self._pull * gaps
        if self._trust:
            series = np.flatnonzero(self.is_current)
            levels = [level.among(series) for level in self.levels]
            pulled = (means + shifts)[series]
            summed = self._baseline_panel(series)
            shifts[series] += reconciling_shifts(baseline, summed, levels, pulled, spreads[series], self._trust)
        wanted = marginals.means + self._effects_on(shifts) - self._effects_on(0 * shifts)
        if gaps.any():
            stretch = chosen_stretch(self._past, self._past_gaps, self._pull)
            marginals = marginals.stretched(np.where(gaps[:, 0] != 0, stretch, 1.0))
        return marginals.moved_to(wanted)

    def _for_sums(self, over: int) -> Marginals:
        """With the spreads that suit sums of so many steps. Rare sales have had theirs fitted already."""
        if over == 1 or not self.fitted.predictor.baseline.endings_suffice:
            return self._reconciled
        is_rare = has_rare_sales(self.endings.of_baseline.panel, AT_THE_END)[0]
        past = self._past.among(~is_rare[self._sample])
        stretch = stretch_of_sums(past, self._distances, self._dependence.between_steps, over)
        return self._reconciled.stretched(np.where(is_rare, 1.0, stretch))

    def paths(self, n: int, seed: int) -> pd.DataFrame:
        n_cells = len(self.endings) * len(self._steps)
        n_values = n_cells * check_count("n", n)
        self.fitted.settings.limits.check(Demand("cells", 5 * n_values, f"values ({n_values:,} rows of paths)"))
        pieces = drawn(self._marginals, self._dependence, np.arange(len(self.endings)), n, seed)
        values = np.concatenate([values for _, values in pieces])
        table = self.fitted.by_step(self.endings, {}).iloc[np.tile(np.arange(n_cells), n)].reset_index(drop=True)
        table.insert(0, "path", np.arange(n).repeat(n_cells))
        return table.assign(value=values.reshape(n_cells, n).T.ravel())

    def _check_over(self, over: int) -> None:
        steps = self._steps
        if check_count("over", over) > len(steps):
            raise InputError(
                f"over={over} is more than the model's {counted(len(steps), 'step')}. Fit it with data.horizon={over}."
            )
        if over > 1 and steps[-1] - steps[0] >= len(steps):
            raise InputError(f"A sum over steps needs them all, so fit the model with data.horizon={steps[-1]}.")
        if len(steps) % over:
            left = counted(len(steps) % over, "step")
            warnings.warn(f"over={over} leaves out the last {left} of the horizon of {len(steps)}.", stacklevel=2)

    def _summed_series(self, grouping: Grouping) -> np.ndarray:
        """The series that take part. Where any are added together, those are the ones that end at one time."""
        panel = self.endings.panel
        if len(grouping) == panel.n_series or self.is_current.all():
            return np.arange(panel.n_series)
        assert panel.names is not None
        others = panel.names[~self.is_current]
        named = ", ".join(f'"{name}"' for name in others[:_MOST_NAMED])
        more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
        end = panel.stamps[self.endings.origins[self.is_current.argmax()]]
        warnings.warn(
            f"The totals leave out {len(others):,} of {panel.n_series:,} series, whose last value is not at {end}: "
            f"{named}{more}. To count them, give rows that end at that time.",
            stacklevel=2,
        )
        return np.flatnonzero(self.is_current)

    def grouping(self, by: str | Sequence[str] | None) -> Grouping:
        panel = self.endings.panel
        if by is None:
            return Grouping.apart(panel)
        columns = list(by) if pd.api.types.is_list_like(by) else [by]
        return Grouping.of(panel, self.fitted.settings.data.id_columns, list(dict.fromkeys(map(str, columns))))

    def totals(self, grouping: Grouping, over: int, levels: Levels, seed: int) -> pd.DataFrame:
        """A row for each group and each run of ``over`` steps, with the time and the number of its last step."""
        self._check_over(over)
        series = self._summed_series(grouping)
        grouping = grouping.among(series)
        marginals = self._reconciled
        columns = {"forecast": over_steps(grouping.matrix @ marginals.means[series], over)}
        wanted = levels.by_column
        order = grouping.codes.argsort(kind="stable")
        if wanted:
            n_draws = int(np.clip(_VALUES_DRAWN // marginals.means.size, self.least_draws, _MOST_DRAWS))
            pieces = drawn(self._for_sums(over), self._dependence, series[order], n_draws, seed)
            quantiles = quantiles_of_sums(pieces, grouping.codes[order], over, list(wanted.values()))
            columns |= dict(zip(wanted, np.moveaxis(quantiles, -1, 0), strict=True))
        steps = self._steps[over - 1 :: over]
        first_members = series[np.unique(grouping.codes, return_index=True)[1]]
        panel = self.endings.panel
        last = panel.stamps[self.endings.origins[first_members].repeat(len(steps))]
        ids = {} if grouping.names is None else {"id": grouping.names.repeat(len(steps))}
        all_steps = np.tile(steps, len(grouping))
        places = {"time": panel.clock.after(last, all_steps), "step": all_steps}
        return pd.DataFrame(ids | places | {name: one.ravel() for name, one in holding_the_forecast(columns).items()})
