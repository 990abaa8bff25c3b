"""From every fit's scores and forecasts to means, spreads and tests."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fuzzytorch._runs.forecast import Forecasts
from fuzzytorch.evaluation import diebold_mariano, welch

_AVERAGED = ["rmse", "mae", "ndei", "smape", "mase", "coverage", "n_rules", "fit_seconds"]
_AVERAGED += ["bias", "wape", "quantile_loss"]
_TEST_COLUMNS = ["model", "other", "n_origins", "dm_statistic", "dm_p", "welch_statistic", "welch_p"]
# An error this small beside the value itself is rounding, which would otherwise decide between two exact models.
_ROUNDING = 1e-9


def summary_table(
    scores: pd.DataFrame, fits: Mapping[str, int], baselines: Sequence[str], leading: str
) -> pd.DataFrame:
    """Each model's mean scores, best first by the ``leading`` error.

    ``fits`` says how many scores each should have. A model with fewer comes last, because its means are over other
    rows.
    """
    by_model = scores.groupby("model")
    table = by_model[_AVERAGED].mean().reindex(list(fits))
    for place, over in enumerate(("fold", "seed"), 1):
        table.insert(place, f"rmse_sd_{over}s", scores.groupby(["model", over])["rmse"].mean().groupby("model").std())
    table["baseline"] = table.index.isin(baselines)
    table["complete"] = by_model.size().reindex(table.index) == pd.Series(fits)
    table.attrs["leading"] = leading
    return table.sort_values(["complete", leading], ascending=[False, True]).rename_axis("model")


def losses_by_time(forecasts: Forecasts, mase_units: np.ndarray) -> pd.DataFrame:
    """Each sample's ``time``, and its losses for the tests: squared under ``rmse``, scaled absolute under ``mase``."""
    panel = forecasts.problem.panel
    errors = np.abs(forecasts.values - forecasts.actual)
    errors[errors <= _ROUNDING * np.abs(forecasts.actual)] = 0.0
    units = mase_units[panel.members[forecasts.origins]]
    losses = {"rmse": np.nanmean(errors**2, 1), "mase": np.nanmean(errors, 1) / units}
    return pd.DataFrame({"time": panel.stamps[forecasts.origins]} | losses)


def _by_seed(scores: pd.DataFrame, leading: str, n_seeds: int) -> np.ndarray:
    """The mean error of each seed. A baseline that draws nothing at random would give the same for all."""
    if scores["seed"].isna().all():
        return np.full(n_seeds, scores[leading].mean())
    return scores.groupby("seed")[leading].mean().to_numpy()


def significance_table(
    by_sample: pd.DataFrame, leading: str, scores: pd.DataFrame, fits: Mapping[str, int], horizon: Sequence[int]
) -> pd.DataFrame:
    """Both tests for every ordered pair, indexed by ``model`` and ``other``."""
    # Seeds, steps and series share their shocks, so each time counts only once.
    losses = {
        name: rows.groupby("time")[leading].mean().dropna() for name, rows in by_sample.groupby("model", sort=False)
    }
    own = {name: scores[scores["model"] == name] for name in fits if name in losses}
    rows = []
    for pair in itertools.permutations(own, 2):
        ours, theirs = losses[pair[0]].align(losses[pair[1]], join="inner")
        by_seed = [
            _by_seed(own[one], leading, scores["seed"].nunique()) if len(own[one]) == fits[one] else np.empty(0)
            for one in pair
        ]
        finite = np.isfinite(ours).all() and np.isfinite(theirs).all()
        tests = (*diebold_mariano(ours, theirs, horizon[-1]), *welch(*by_seed)) if finite else (np.nan,) * 4
        rows.append((*pair, len(ours), *tests))
    return pd.DataFrame(rows, columns=_TEST_COLUMNS).set_index(["model", "other"]).sort_index()


def curve_table(search: pd.DataFrame) -> pd.DataFrame:
    """The validation error of each of the grid's settings, as a mean over all folds and seeds."""
    table = search.groupby(["model", "settings"], sort=False).agg(
        n_rules=("n_rules", "mean"),
        validation_rmse=("validation_rmse", "mean"),
        validation_rmse_sd=("validation_rmse", "std"),
        times_chosen=("chosen", "sum"),
        times_fitted=("chosen", "size"),
    )
    return table.reset_index().sort_values(["model", "n_rules"], ignore_index=True)
