"""The tables of the MFRFNN paper."""

from collections.abc import Iterator
from operator import itemgetter
from typing import Any

from fuzzytorch._runs.reproduce._rows import ErrorRow, Paper, Row
from fuzzytorch._runs.reproduce._runs import Recipe
from fuzzytorch._runs.reproduce.papers.mfrfnn._rows import carried, errors, p_value
from fuzzytorch._runs.reproduce.papers.mfrfnn._settings import (
    GAS_FURNACE,
    GOOGLE,
    WIND,
    Benchmark,
    air_quality,
    lorenz,
    rossler,
    sizes,
)
from fuzzytorch._runs.reproduce.papers.mfrfnn._words import CAPTIONS, CITATION, METHOD

_STATES = {"discrete": "model.discrete=true", "continuous": ""}
_POLLUTANTS = {"PM2.5": "pm25", "PM10": "pm10", "SO2": "so2", "NO2": "no2", "CO": "co", "O3": "o3"}
_SEARCHES = {"ABC": "abc", "BA": "bees", "CMA-ES": "cma", "DE": "de", "FA": "firefly", "GA": "ga", "HS": "harmony"}
_OVERLAP = "The paper's test rows overlap its training rows."
_RESTART = "the restart of the state."
_LOOSE = "the restart, or weights that few rows determine."
_UNDETERMINED = "weights that few rows determine."
_FEW_SEEDS = "the gap is small beside the spread of our few runs."
_AIR_GUESSES = {"PM2.5": "some seeds go far wrong on a few hours of heavy smog.", "O3": _RESTART}
# Rössler's steps that are also run with the state carried: the first, and those with the worst means.
_CARRIED_STEPS = (1, 9, 15)
# The table, the series, why it is not comparable, and the decimals of its printed MSE.
_SHORT_SERIES = {
    "Box-Jenkins": ("7", GAS_FURNACE, "", 3),
    "Wind speed": ("8", WIND, _OVERLAP, 3),
    "Google stock": ("9", GOOGLE, _OVERLAP, 4),
}


def _suspects(paper: Recipe, is_checked: bool, guess: str) -> dict[str, Any]:
    """A checked row needs its guess only if carrying the state does not close the gap."""
    return {"check": carried(paper), "guess": _UNDETERMINED} if is_checked else {"guess": guess}


def _chaotic() -> Iterator[Row]:
    for axis in "xyz":
        series = lorenz(axis)
        for states, setting in _STATES.items():
            recipes = series.paper(setting), series.default
            suspects = _suspects(recipes[0], (axis, states) == ("y", "continuous"), _RESTART)
            yield from errors("4", f"{axis}, {states}", "RMSE SMAPE NRMSE", *recipes, counted=True, **suspects)
    yield p_value("4", "z, discrete against continuous", *map(lorenz("z").paper, _STATES.values()), guess=_RESTART)
    for step in range(1, 29):
        series = rossler(step=step)
        why_not = "Blank in our copy of the paper." if step == 25 else ""
        for states, setting in _STATES.items():
            recipes = series.paper(setting), series.default
            case = f"Step {step}, {states}"
            suspects = _suspects(recipes[0], step in _CARRIED_STEPS, _LOOSE)
            yield from errors("6", case, "RMSE", *recipes, counted=True, not_comparable=why_not, **suspects)


def _real() -> Iterator[Row]:
    for table, series, why_not, decimals in _SHORT_SERIES.values():
        for states, setting in _STATES.items():
            recipes = series.paper(setting), series.default
            guess = "other crisp sets for the states, which the paper only draws." if setting else ""
            for metric, printed in (("RMSE", None), ("MSE", decimals), ("MAE", None)):
                yield from errors(
                    table,
                    states.capitalize(),
                    metric,
                    *recipes,
                    not_comparable=why_not,
                    guess=guess,
                    decimals=printed,
                    counted=True,
                )
    for first_table, step in ((10, 5), (12, 10)):
        for place, (name, column) in enumerate(_POLLUTANTS.items()):
            table = str(first_table + place // 3)
            series = air_quality(column, step)
            yield from errors(
                table, name, "RMSE MAE", series.paper(), series.default, guess=_AIR_GUESSES.get(name, ""), counted=True
            )


def _sensitivity() -> Iterator[Row]:
    for n_states in range(1, 16):
        for n_sets in range(2, 6):
            cell = sizes(n_sets, n_sets, n_states, 4000)
            recipe = GAS_FURNACE.paper(cell) if n_states > 1 else GAS_FURNACE.one_state(cell)
            case = f"{n_states} state{'s' if n_states > 1 else ''}, {n_sets} sets"
            is_checked = n_states > 1 and (n_sets == 2 or (n_states, n_sets) == (13, 5))
            more: dict[str, Any] = _suspects(recipe, is_checked, _LOOSE) | {"counted": n_states > 1}
            yield ErrorRow("15", case, "NRMSE", recipe, GAS_FURNACE.default, itemgetter("rmse"), **more)


def _ablation(
    table: str, name: str, series: Benchmark, metrics: str, guess: str, why_not: str = "", is_new: bool = False
) -> Iterator[Row]:
    """Unless it ``is_new``, the run with feedback is that of an earlier table."""
    yield from errors(
        table,
        f"{name}, with feedback",
        metrics,
        series.paper(),
        series.default,
        guess=guess,
        not_comparable=why_not,
        counted=is_new,
    )
    yield from errors(table, f"{name}, without", metrics, series.one_state(), guess=guess, not_comparable=why_not)
    yield p_value(
        table,
        f"{name}, with against without",
        series.paper(),
        series.one_state(),
        guess=_FEW_SEEDS,
        not_comparable=why_not,
    )


def _ablations() -> Iterator[Row]:
    for axis in "xyz":
        yield from _ablation("16", f"Lorenz {axis}", lorenz(axis), "RMSE SMAPE", _RESTART)
    for axis in "xyz":
        yield from _ablation(
            "16",
            f"Rössler {axis}",
            rossler(axis),
            "RMSE SMAPE",
            "a shorter time step; with feedback, the restart too.",
            is_new=axis != "x",
        )
    for axis in "xyz":
        finer = rossler(axis).one_state("+data.generator_options.step=0.01 model.margin=0.1")
        yield from errors(
            "16",
            f"Rössler {axis}, without, time step 0.01",
            "RMSE",
            finer,
            not_comparable="Our check of the time step.",
        )
    for name, column in _POLLUTANTS.items():
        yield from _ablation("17", name, air_quality(column, 10), "RMSE MAE", _AIR_GUESSES.get(name, ""))
    for name, (_, series, why_not, _) in _SHORT_SERIES.items():
        yield from _ablation("17", name, series, "RMSE MAE", "", why_not)


def _searches() -> Iterator[Row]:
    series = air_quality("so2", 10)
    for name, method in _SEARCHES.items():
        recipe = series.paper(f"model.method={method}")
        yield from errors("18", name, "RMSE MAE", recipe)
        yield p_value(
            "18",
            f"{name} against PSO",
            recipe,
            series.paper(),
            guess="the methods differ little here; see the caption.",
        )
    yield from errors("18", "PSO", "RMSE MAE", series.paper(), series.default)


PAPER = Paper(CITATION, METHOD, CAPTIONS, [*_chaotic(), *_real(), *_sensitivity(), *_ablations(), *_searches()])
