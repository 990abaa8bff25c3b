"""The tables of the NFISiS thesis."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from fuzzytorch._runs.reproduce._rows import ErrorRow, Paper, Row, StatisticRow
from fuzzytorch._runs.reproduce.papers.nfisis._rows import SpreadRow, adf_p, lag_correlation, sample_ndei, shapiro_p
from fuzzytorch._runs.reproduce.papers.nfisis._settings import (
    CASES,
    EVOLVING_MODELS,
    EVOLVING_TABLES,
    MODELS,
    SOLAR_TABLES,
    STABILITY_MODELS,
    default_recipe,
    evolving_recipe,
    thesis_recipe,
)
from fuzzytorch._runs.reproduce.papers.nfisis._words import CAPTIONS, GUESSES, METHOD, NOT_COMPARABLE

# Each table of tests: the tables of results whose series it describes, and their target.
_SUMMARIES = {10: (SOLAR_TABLES, "power"), 12: ((35, 39, 43), "close"), 14: ((47, 51, 55), "close")}


def _names(table: int, case: str, metric: str) -> dict[str, Any]:
    """A row's names, with the most specific words that there are for it."""
    keys = ((table, case, metric), (table, case), (table,))
    words = {
        name: next((texts[key] for key in keys if key in texts), "")
        for name, texts in (("guess", GUESSES), ("not_comparable", NOT_COMPARABLE))
    }
    return {"table": str(table), "case": case, "metric": metric} | words


def _ndei_of(table: int, model: str) -> dict[str, Any]:
    read = partial(sample_ndei, CASES[table].n_test)
    return {"paper": thesis_recipe(table, model), "default": default_recipe(table, model), "read": read}


def _summaries() -> Iterator[Row]:
    for number, distance in enumerate((103, 97, 91, 85), 1):
        compute = partial(lag_correlation, CASES[19].data, distance)
        yield StatisticRow(**_names(5, f"Attribute {number}", "Correlation"), compute=compute)
    for table, (described, column) in _SUMMARIES.items():
        for case in (CASES[number] for number in described):
            for metric, test in (("Shapiro-Wilk p", shapiro_p), ("ADF p", adf_p)):
                compute = partial(test, case.data, column)
                yield StatisticRow(**_names(table, case.name, metric), compute=compute, level=0.05)


def _errors() -> Iterator[Row]:
    for table, case in CASES.items():
        decimals = 5 if len(case.splits) == 1 else 2
        for model in MODELS:
            yield ErrorRow(**_names(table, model, "NDEI"), **_ndei_of(table, model), decimals=decimals, counted=True)
        for model in EVOLVING_MODELS if table in EVOLVING_TABLES else ():
            recipe = evolving_recipe(table, model)
            read = partial(sample_ndei, case.n_test)
            yield ErrorRow(**_names(table, model, "NDEI"), paper=recipe, read=read, decimals=decimals)


def _stability() -> Iterator[Row]:
    for table in SOLAR_TABLES:
        for model in STABILITY_MODELS:
            for metric, kind in (("NDEI", ErrorRow), ("NDEI sd", SpreadRow)):
                yield kind(**_names(66, f"{CASES[table].name}: {model}", metric), **_ndei_of(table, model), decimals=2)


PAPER = Paper(
    citation="Alves (2025), NFISiS: New Perspectives on Fuzzy Inference Systems",
    method=METHOD,
    tables={str(table): caption for table, caption in sorted(CAPTIONS.items())},
    rows=[*_summaries(), *_errors(), *_stability()],
)
