"""The season of a backtest: for MASE, and for the baselines that repeat or model one."""

from dataclasses import replace

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.series import seasons
from fuzzytorch.backtest._plan import Plan
from fuzzytorch.evaluation import suited_window


def _season_before_test(plan: Plan) -> int | None:
    """The stamps' shortest season, unless the values clearly repeat at another. It must have passed before the test."""
    fold = plan.folds[0]
    n_rows = fold.training + fold.validation
    problem = fold.prepare(plan.baseline_settings, plan.panel)[1]
    suited = [steps for steps in suited_window(problem.panel, problem.before_test).seasons if steps <= n_rows]
    stamped = min((steps for steps in seasons(plan.panel.clock).values() if steps <= n_rows), default=None)
    if stamped in suited:
        return stamped
    return min(suited, default=stamped)


def with_season(plan: Plan) -> Plan:
    """The plan with a season, if it was given none and one is found. Otherwise without ``seasonal_naive``."""
    season = plan.season or _season_before_test(plan)
    if season or "seasonal_naive" not in plan.baselines:
        return replace(plan, season=season)
    note = "seasonal_naive is left out, because no season is known. Give its rows, as in season=12."
    baselines = [name for name in plan.baselines if name != "seasonal_naive"]
    if not baselines:
        raise InputError(f"There is no baseline to compare with; try baselines=[persistence]. {note}")
    return replace(plan, baselines=baselines, notes=[*plan.notes, note])
