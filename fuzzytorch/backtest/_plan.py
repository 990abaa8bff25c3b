"""What a backtest will fit, checked before anything is. Nothing here needs torch."""

import itertools
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from fuzzytorch._errors import InputError, check_choice, check_count, check_flag, suggestion
from fuzzytorch._inputs.samples import Problem, prepare
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import (
    Config,
    DataDefaults,
    Demand,
    ModelSettings,
    RunSettings,
    as_list,
    check_updates,
    overlay,
    preset,
    preset_names,
)
from fuzzytorch.backtest._folds import Fold, cut_folds, folds_at
from fuzzytorch.backtest._own_forecasts import OWN, OwnForecasts

REGRESSORS = ("svr", "knn", "tree", "forest", "mlp")
BASELINES = (
    "persistence",
    "seasonal_naive",
    "ridge",
    "boosted_trees",
    "lstm",
    "auto_ets",
    "auto_theta",
    "chronos2",
    *REGRESSORS,
)
_USUAL_BASELINES = BASELINES[:4]
# The baselines have a window of their own, so that they do not depend on which models stand beside them.
_BASELINE_MODEL = ModelSettings(name="baselines", module="", data_defaults=DataDefaults(form="levels"))
# These settings say which model it is and which samples it has, so a grid cannot vary them.
_NOT_SEARCHED = ("name", "module", "data_defaults", "chooses_inputs")
# Even the quickest fit takes as long as this many steps of training.
_STEPS_PER_FIT = 100


@dataclass(frozen=True)
class Entry:
    """A model's settings, and the changes to them among which each fold chooses.

    Attributes:
        updates: Whether it learns each test row once that has passed.
    """

    settings: RunSettings
    candidates: list[dict[str, Any]]
    updates: bool = False

    def configured(self, candidate: Mapping[str, Any], seed: int) -> RunSettings:
        return self.settings.changed(model=self.settings.model.changed(**candidate), seed=seed)

    @property
    def chooses_on_inner_folds(self) -> bool:
        """A model that trains on its validation rows can be judged on them only if it is given them as a test."""
        return self.settings.model.trains_on_validation and self.candidates != [{}]


@dataclass(frozen=True)
class Plan:
    """Which models and baselines are fitted on which rows.

    Attributes:
        whole: The baselines' problem, before it is cut into folds.
        season: The user's, or None until one is looked for in the values.
        rivals: The user's own scikit-learn regressors, by their names among the ``baselines``.
        own: The forecasts that the user already has, which are among them too.
    """

    panel: Panel
    whole: Problem
    models: dict[str, Entry]
    baselines: list[str]
    baseline_settings: RunSettings
    folds: list[Fold]
    sliding: bool
    seeds: list[int]
    season: int | None
    notes: list[str]
    rivals: dict[str, Any]
    own: OwnForecasts | None = None

    @property
    def refit(self) -> bool:
        """Whether a model trains on the validation rows too. The baselines then do the same."""
        return any(entry.settings.model.trains_on_validation for entry in self.models.values())


def settings_by_model(models: Any, own: Config, composed: Mapping[str, Config]) -> dict[str, Config]:
    """The settings of each of the ``models`` that is not a baseline.

    The forecaster's own model starts from its settings, ``own``, and any other from its defaults.
    """
    changes = models if isinstance(models, Mapping) else {str(name): {} for name in as_list(models)}
    found = {}
    for name, given in changes.items():
        check_choice("model", name, dict.fromkeys([*preset_names("model"), own["name"], *composed, *BASELINES]))
        if not isinstance(given, Mapping) or (given and name in BASELINES):
            wanted = "no settings" if name in BASELINES else "a mapping of settings"
            raise InputError(f"{name} takes {wanted}, got {given!r}.")
        if name in composed:
            found[name] = overlay("model", composed[name]["model"], given)
        elif name not in BASELINES:
            found[name] = overlay("model", own if name == own["name"] else preset("model", name), given)
    if not found:
        raise InputError('models must name a fuzzy model, as in models=[tsk,ntsk]. See "fuzzytorch list model".')
    return found


def check_shared(section: str, key: str, models: Mapping[str, Config]) -> None:
    """Refuse a setting that is meant for whichever models have it, if none has."""
    known = [one for settings in models.values() for one in settings if one not in _NOT_SEARCHED]
    if key not in known:
        raise InputError(
            f'"{section}.{key}" is not a setting of {" or ".join(models)}.{suggestion(key, known)} '
            f"Known: {', '.join(dict.fromkeys(known))}."
        )


def _candidates(grid: Any, models: Mapping[str, Config]) -> dict[str, list[dict[str, Any]]]:
    """For each model, every combination of those of the grid's settings that it has."""
    if not isinstance(grid, Mapping):
        raise InputError(f"grid must give values for each setting, as in grid.n_rules=[2,4,8]; got {grid!r}.")
    values = {}
    for key, given in grid.items():
        check_shared("grid", key, models)
        listed = as_list(given)
        if not listed:
            raise InputError(f"grid.{key} has no values.")
        values[key] = [one for place, one in enumerate(listed) if one not in listed[:place]]
    own = {name: [key for key in values if key in settings] for name, settings in models.items()}
    return {
        name: [dict(zip(keys, one, strict=True)) for one in itertools.product(*(values[key] for key in keys))]
        for name, keys in own.items()
    }


def _baseline_names(baselines: Any) -> list[str]:
    """The built-in baselines that were asked for. They have no settings, so any that are given are refused."""
    names = [check_choice("baseline", one, BASELINES) for one in as_list(baselines)]
    for name, given in baselines.items() if isinstance(baselines, Mapping) else ():
        if given:
            raise InputError(f"{name} takes no settings, got {given!r}.")
    return names


def _seeds(seeds: Any, first: int) -> Sequence[int]:
    if not isinstance(seeds, list):
        return range(first, first + min(check_count("seeds", seeds), sys.maxsize))
    if not seeds:
        raise InputError("seeds is an empty list.")
    return list(dict.fromkeys(check_count("Each of seeds", one, least=0) for one in seeds))


def _checked_season(season: Any, fold: Fold) -> int | None:
    """A season that is given must have passed before the first test row."""
    before = fold.training + fold.validation
    if season is not None and check_count("season", season, least=2) > before:
        raise InputError(f"season={season} is longer than the {before:,} rows before the first test row.")
    return season


def _check_rows(plan: Plan) -> None:
    """Every window must find samples in every fold."""
    windows = {"the baselines": (plan.baseline_settings, False)} | {
        name: (entry.settings, entry.chooses_on_inner_folds) for name, entry in plan.models.items()
    }
    for fold, (name, (settings, inner)) in itertools.product(plan.folds, windows.items()):
        try:
            for one in [fold, fold.inner] if inner else [fold]:
                one.prepare(settings, plan.panel)
        except InputError as error:
            raise InputError(f"In fold {fold.number} of {len(plan.folds)}, for {name}: {error}") from error


def _with_own(plan: Plan, own: OwnForecasts) -> Plan:
    """The user's forecasts must cover some sample, which is checked before anything is fitted."""
    for fold in plan.folds:
        problem = fold.prepare(plan.baseline_settings, plan.panel)[1]
        if len(own.at(problem, fold.scored(plan.panel, problem.origins["test"]))[0]):
            return replace(plan, own=own)
    start = plan.folds[0].times(plan.panel)["test_start"]
    raise InputError(
        f"{own.source} does not give all steps of data.horizon from any origin of the test, which starts at {start}. "
        "Name the dates from which those forecasts were made, as in cutoffs=[2024-03-31,2024-06-30]."
    )


def make_plan(
    settings: RunSettings,
    panel: Panel,
    *,
    models: Any,
    baselines: Any,
    folds: Any,
    window: Any,
    seeds: Any,
    season: Any,
    grid: Any,
    rivals: dict[str, Any],
    update: Any,
    cutoffs: Any = None,
    forecasts: Any = None,
    composed: Mapping[str, Config] | None = None,
) -> Plan:
    """The arguments are those of ``Forecaster.backtest``, as plain values.

    ``composed`` has whole sections of settings for those of the ``models`` that are a user's own, or variants.
    """
    composed = composed or {}
    settings = settings.changed(out=None, overwrite=False, resume=False, refit=False, progress=False)
    models = settings.model.name if models is None else models
    by_model = settings_by_model(models, settings.model.plain(), composed)
    candidates = _candidates({} if grid is None else grid, by_model)
    entries = {}
    for name, one in by_model.items():
        sections = composed.get(name, {})
        data = settings.data.changed(**sections.get("data", {}))
        entries[name] = Entry(settings.changed(**sections | {"data": data, "model": one}), candidates[name])
    asked = _baseline_names(baselines) + as_list(models)
    names = [one for one in BASELINES if one in asked or (baselines is None and one in _USUAL_BASELINES)]
    taken = rivals.keys() & {*BASELINES, *entries, *([] if forecasts is None else [OWN])}
    if taken:
        raise InputError(f"A regressor cannot be called {taken.pop()}, which is the name of a model or baseline.")
    names += rivals
    if forecasts is not None:
        names.append(OWN)
    if check_flag("update", update):
        check_updates(*(entry.settings.model for entry in entries.values()))
        able = {name: entry for name, entry in entries.items() if entry.settings.model.updates}
        entries |= {f"{name}+update": replace(entry, updates=True) for name, entry in able.items()}
    sliding = check_choice("window", window, ("expanding", "sliding")) == "sliding"

    baseline_settings = settings.changed(model=_BASELINE_MODEL)
    whole = prepare(baseline_settings, panel)[1]
    if cutoffs is None:
        cuts = cut_folds(whole, check_count("folds", folds), sliding)
    else:
        cuts = folds_at(whole, list(cutoffs) if pd.api.types.is_list_like(cutoffs) else [cutoffs], sliding)
    if grid and not cuts[0].validation:
        raise InputError("A grid is searched on the validation rows, and data.split gives none.")
    notes = [
        f"{name} has none of the grid's settings." for name in entries if grid and entries[name].candidates == [{}]
    ]
    season = _checked_season(season, cuts[0])
    if not names:
        raise InputError(" ".join(["There is no baseline to compare with; try baselines=[persistence].", *notes]))
    chosen_seeds = _seeds(seeds, settings.seed)
    n_fits = len(chosen_seeds) * len(cuts) * sum(len(entry.candidates) for entry in entries.values())
    settings.limits.check(Demand("steps", _STEPS_PER_FIT * n_fits, f"steps or more, in {n_fits:,} fits"))
    plan = Plan(
        whole.panel, whole, entries, names, baseline_settings, cuts, sliding, [*chosen_seeds], season, notes, rivals
    )
    _check_rows(plan)
    return plan if forecasts is None else _with_own(plan, OwnForecasts.read(forecasts, settings, plan.panel))
