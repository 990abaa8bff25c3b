"""report.html: a whole run on one page that needs no network. assets/report.js draws it from the data within."""

import base64
import hashlib
import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._forecasting.predictors import Endings, Fitted
from fuzzytorch._inputs.samples import Windows
from fuzzytorch._inputs.series import Panel
from fuzzytorch._outputs.report._effects import effect_pictures, story_section
from fuzzytorch._outputs.report._encoding import packed
from fuzzytorch._outputs.report._examples import rule_examples
from fuzzytorch._outputs.report._reasons import Labels
from fuzzytorch._outputs.report._sections import (
    N_RANKED,
    accuracy_section,
    forecast_section,
    has_lost,
    notes_section,
    ranking_section,
    rules_section,
    shown_rules,
    tag,
)
from fuzzytorch._outputs.report._series import SeriesRecords
from fuzzytorch._outputs.report._totals import total_records
from fuzzytorch._text import counted
from fuzzytorch.explain import HELD, LATEST, column_part, duration, meaning_of, membership_curves, rule_reasons

# The series that the page holds, and the bytes that they may take.
_MOST_SERIES = 2000
_MOST_BYTES = 4_000_000
_LEAST_REPLAY_ROWS = 8
_MEANINGS = {"level": "where the series stands, without its seasons", "trend": "its rise or fall, carried on"}
_LOST = 'In the test, a simple baseline did as well or better. See "How good is it?" below.'


@cache
def _asset(name: str) -> str:
    return (Path(__file__).parent / "assets" / name).read_text(encoding="utf-8")


def _replay(fitted: Fitted, panel: Panel) -> Endings | None:
    """The series without their last horizon of targets, so that those rows give the known columns' future values."""
    window = fitted.predictor.window
    if not panel.n_known or panel.lengths.min() < window.horizon[-1] + _LEAST_REPLAY_ROWS:
        return None
    earlier = replace(
        panel, n_ahead=panel.n_ahead + np.full(panel.n_series, window.horizon[-1]), values=panel.values.copy()
    )
    earlier.values[~earlier.is_past, 0] = np.nan
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return fitted.ready(fitted.endings_of(earlier), needed=False)


def _cautions(fitted: Fitted, ready: Endings) -> list[str]:
    with warnings.catch_warnings(record=True, action="always") as caught:
        if len(ready) and not (fitted.plain_rules or fitted.has_effects):
            fitted.explanation(ready.first())
        elif len(ready):
            fitted.continuation(ready.first())
        fitted.ready(needed=False)
    found = [str(one.message) for one in caught or [] if one.category is UserWarning]
    return list(dict.fromkeys(found + ([_LOST] if fitted.metrics["test"] and has_lost(fitted.metrics) else [])))


def _within_budget(records: Iterable[dict[str, Any]]) -> list[str]:
    held: list[str] = []
    size = 0
    for record in records:
        text = packed(record)
        size = size + len(text)
        if size > _MOST_BYTES and held:
            break
        held.append(text)
    return held


def _sets(fitted: Fitted) -> list[dict[str, Any]]:
    """A paper's model shows its membership functions."""
    bases = [] if fitted.has_effects else fitted.named_rules
    if fitted.plain_rules or not bases or len(bases[0].rules) < 2:
        return []
    return [
        {
            "name": name,
            "x": x.tolist(),
            "curves": [
                [one.label, one.colour, one.lower.round(3).tolist(), one.upper.round(3).tolist()] for one in curves
            ],
        }
        for name, x, curves in membership_curves(bases[0])
    ]


def _about_the_run(fitted: Fitted, windows: Windows, endings: Endings) -> dict[str, Any]:
    predictor = fitted.predictor
    metrics = fitted.metrics
    panel = windows.panel
    horizon = windows.window.horizon
    parts = []
    if fitted.has_effects and len(endings):
        parts = [[part, _MEANINGS.get(part, "")] for part in fitted.baseline_parts(endings.first())]
    elif predictor.has_parts and len(endings):
        names = [LATEST, *predictor.breakdown(endings.windows(windows.window), endings.origins[:1]).parts, HELD]
        parts = [[part, meaning_of(part, panel)] for part in names]
    has_examples = predictor.has_breakdown and not fitted.has_effects
    errors = {metrics["model"]: metrics["test"], **metrics["baselines"]} if metrics["test"] else {}
    return {
        "target": panel.columns[0],
        "dated": isinstance(panel.stamps, pd.DatetimeIndex),
        "steps": horizon,
        "ahead": [duration(step, panel.clock) for step in horizon],
        "coverage": fitted.settings.coverage,
        "parts": parts,
        "effects": effect_pictures(fitted, panel) if fitted.has_effects else None,
        "errors": [[name, one["rmse_by_step"]] for name, one in errors.items()],
        "sets": _sets(fitted),
        "examples": rule_examples(predictor, windows, shown_rules(fitted)) if has_examples else {},
    }


def _labels(fitted: Fitted) -> Labels:
    if fitted.has_effects:
        return Labels([(f"Effect {one.number}", str(one)) for one in fitted.told_effects])
    if fitted.plain_rules:
        return Labels([(f"Rule {one.number}", one.title) for one in fitted.plain_rules])
    reasons = rule_reasons(fitted.named_rules[0]) if fitted.predictor.has_breakdown else []
    return Labels([(f"Rule {number}", text) for number, text in enumerate(reasons, 1)])


def _first_with_forecast(panel: Panel, ready: Endings) -> int:
    if panel.names is None or ready.panel.names is None or not len(ready):
        return 0
    return int((panel.names == ready.panel.names[0]).argmax())


def _subtitle(fitted: Fitted, panel: Panel, n_held: int) -> str:
    extent = counted(panel.n_rows, "row") + (f" in {panel.n_series:,} series" if panel.n_series > 1 else "")
    others = [*dict.fromkeys(column_part(column, panel) for column in range(1, len(panel.columns)))]
    if fitted.has_effects:
        others = [*dict.fromkeys(effect.subject for effect in fitted.told_effects)]
    using = f", using also: {', '.join(others)}" if others else ""
    left_out = f" This page holds {n_held:,} of the series, and forecast.csv all." if n_held < panel.n_series else ""
    return f"By the model {fitted.metrics['model']}, from {extent} of {panel.source}{using}.{left_out}"


def _document(title: str, body: list[str], data: list[str]) -> str:
    script = "\n".join([f"/*! {_asset('uplot.LICENSE')} */", *map(_asset, ("uplot.min.js", "charts.js", "report.js"))])
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f"{tag('title', title)}<style>{_asset('uplot.min.css')}\n{_asset('report.css')}</style></head><body>",
            *body,
            f'<script id="data" type="text/plain">{" ".join(data)}</script>',
            f"<script>{script}</script></body></html>\n",
        ]
    )


def report_html(
    fitted: Fitted, panel: Panel, ready: Endings, forecast: pd.DataFrame, predictions: pd.DataFrame, errors: np.ndarray
) -> str:
    """
    Args:
        ready, forecast: The series of the ``panel`` that can be forecast, and their forecast.
        errors: Each series' test MAE and MASE, ``[series, 2]``; NaN where there is none.
    """
    windows = fitted.predictor.windows(panel, fitted.settings.data.max_gap)
    target = panel.columns[0]
    cautions = _cautions(fitted, ready)
    totals = total_records(fitted, panel, ready)
    n_replayed = 0
    if not len(ready) and (replay := _replay(fitted, panel)):
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            ready = replay
            forecast = fitted.continuation(replay)
            n_replayed = windows.window.horizon[-1]
        seen = (
            " The model was fitted on these rows too, so judge it by the test below." if fitted.settings.refit else ""
        )
        cautions.append(f"In its place, here is a forecast of the last {counted(n_replayed, 'row')} of the data.{seen}")

    best_first = np.argsort(errors[:, 1], kind="stable")[: np.isfinite(errors[:, 1]).sum()]
    ranked = [*best_first[:N_RANKED], *best_first[-N_RANKED:]]
    order = np.array([*dict.fromkeys([_first_with_forecast(panel, ready), *ranked, *range(panel.n_series)])])
    labels = _labels(fitted)
    held = _within_budget(
        SeriesRecords(fitted, windows, ready, forecast, predictions, labels).records(order[:_MOST_SERIES], n_replayed)
    )
    names = [[int(one), "" if panel.names is None else str(panel.names[one])] for one in order[: len(held)]]
    # Totals have negative numbers, so they come first in the picker, and the page opens on the first of them.
    names = [[number, total.name] for number, total in enumerate(totals, -len(totals))] + names
    run = _about_the_run(fitted, windows, ready) | {"series": names, "labels": labels.listed()}

    body = [
        tag("h1", f"Forecast of {target}"),
        tag("p", _subtitle(fitted, panel, len(held)), "note"),
        "<noscript><p>The pictures need JavaScript. The forecast is also in forecast.csv.</p></noscript>",
        *(tag("p", text, "warning") for text in cautions),
        *forecast_section(fitted),
        *(story_section(fitted) if fitted.has_effects else []),
        *accuracy_section(fitted),
        *([] if panel.names is None else ranking_section(panel.names, errors, best_first)),
        *([] if fitted.has_effects else rules_section(fitted)),
        *notes_section(fitted.metrics["notes"]),
    ]
    return _document(target, body, [packed(run), *(packed(total.record) for total in totals), *held])
