"""The page's text and tables. Whatever comes from the user passes through ``escape``."""

import io
import warnings
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

from fuzzytorch._forecasting.predictors import Fitted
from fuzzytorch._text import counted, figure
from fuzzytorch.evaluation import error_table, interval_sentence, verdict
from fuzzytorch.explain import RARE, NamedRules, rule_html

N_RANKED = 5
_MOST_RULES = 64
_TEST_ROWS = "The test rows are the latest part of the data, which the model forecast without having learnt from it."
_TERMS = {
    "persistence": "repeats the last known value",
    "seasonal_naive": "repeats the value a season earlier",
    "ridge": "is a linear regression on earlier values and the same columns",
    "RMSE": "is the root of the mean squared error",
    "MAE": "is the mean size of an error",
    "MASE": "is that over the series' usual change across a season, or from row to row",
    "NDEI": "is RMSE over the standard deviation",
    "R2": "is the share of the variance that was foreseen, and the only one for which more is better",
}


def tag(name: str, text: str, kind: str = "") -> str:
    return f'<{name} class="{kind}">{escape(text)}</{name}>' if kind else f"<{name}>{escape(text)}</{name}>"


def _table(header: list[str], rows: Iterable[str]) -> str:
    head = "".join(tag("th", cell) for cell in header)
    return f'<div class="wide"><table class="numbers"><tr>{head}</tr><tr>{"</tr><tr>".join(rows)}</tr></table></div>'


def has_lost(metrics: Mapping[str, Any]) -> bool:
    return not metrics["test"] or "did not beat" in verdict(metrics)


def forecast_section(fitted: Fitted) -> list[str]:
    """report.js fills these elements for the series that is picked."""
    strip = ""
    if fitted.told_effects:
        strip = "The coloured strip marks where effects act, with the number of the largest. "
    elif fitted.predictor.has_breakdown and not fitted.has_effects:
        strip = (
            "The coloured strip gives the number of the rule with the most weight. Under past values, it refers to the "
            "forecast that this model would have made for them. "
        )
    part_title, rule_title = ("The baseline", "Baseline and effects") if fitted.has_effects else ("By part", "By rule")
    by_rule = f'<div><h3>{rule_title}</h3><table id="by-rule" class="why"></table></div>'
    by_part = f'<div><h3>{part_title}</h3><table id="by-part" class="why"></table></div>'
    tables = [by_part, by_rule] if fitted.predictor.has_parts else [by_rule]
    return [
        '<p id="picker" hidden><label>Series <select id="series"></select></label></p>',
        '<p id="lead" class="lead"></p><div id="forecast" class="chart"></div>',
        '<p class="zoom"><button id="zoom-reset">Latest rows</button> <button id="zoom-all">All rows</button> ',
        '<span class="note">Drag across the chart to zoom in.</span></p><p id="readout" class="note"></p>',
        f'<p id="hint" class="note">{strip}Point at a step of the forecast for its reasons, and click to hold it.</p>',
        '<div id="reasons" hidden><h2 id="step-title"></h2>',
        '<input id="step" type="range" min="0" value="0" aria-label="Step ahead">',
        f'<div class="columns">{"".join(reversed(tables) if fitted.has_effects else tables)}</div>',
        '</div><div id="parts-box" hidden>',
        tag("h3", "What each effect adds" if fitted.has_effects else "What each part adds to the latest value"),
        '<div id="parts" class="chart"></div></div>',
        '<details id="charge-box"><summary>The rules in the strip</summary>',
        '<p id="in-charge" class="key"></p></details>',
        '<details id="steps-box"><summary>The forecast as a table</summary>',
        '<div class="wide"><table id="steps" class="numbers"></table></div></details>',
    ]


def accuracy_section(fitted: Fitted) -> list[str]:
    metrics = fitted.metrics
    parts = [tag("h2", "How good is it?"), tag("p", verdict(metrics), "warning" if has_lost(metrics) else "verdict")]
    if metrics["test"]:
        refitted = " For the forecast above, it was then fitted again on all rows." if fitted.settings.refit else ""
        header, *rows = error_table(metrics)
        used = [*header, *metrics["baselines"]]
        divided = f" RMSE and MAE are divided by {figure(metrics['error_unit'])}." if metrics["error_unit"] != 1 else ""
        n_series = metrics["n_series"]
        together = f" The figures here are for all {n_series:,} series together." if n_series > 1 else ""
        parts += [
            tag("p", f"{_TEST_ROWS}{refitted}{together} {interval_sentence(metrics)}"),
            _table(header, ("".join(tag("td", cell) for cell in row) for row in rows)),
            tag(
                "p",
                "; ".join(f"{term} {text}" for term, text in _TERMS.items() if term in used) + "." + divided,
                "note",
            ),
            '<div id="test-box"><h3 id="test-title"></h3><p id="own-errors"></p>',
            '<div id="test" class="chart"></div></div>',
        ]
        if len(metrics["test"]["rmse_by_step"]) > 1:
            title = "RMSE by step ahead" + (", over all series" if n_series > 1 else "")
            parts.append(f'{tag("h3", title)}<div id="errors" class="chart"></div>')
    return parts


def ranking_section(names: np.ndarray, errors: np.ndarray, best_first: np.ndarray) -> list[str]:
    """``errors`` are each series' MAE and MASE."""
    count = min(N_RANKED, len(best_first) // 2)

    def ranked(title: str, series: np.ndarray) -> str:
        rows = (
            f'<td><a href="#picker" data-series="{one}">{escape(str(names[one]))}</a></td>'
            + "".join(tag("td", figure(error)) for error in errors[one])
            for one in series
        )
        return f"<div>{tag('h3', title)}{_table(['series', 'MAE', 'MASE'], rows)}</div>"

    tables = ranked("Best forecast series", best_first[:count]) + ranked("Worst", best_first[::-1][:count])
    return [f'<div id="ranking" class="columns">{tables}</div>'] if count else []


def _structure(bases: list[NamedRules]) -> str:
    from matplotlib import rc_context

    from fuzzytorch._outputs.figures import structure_figure

    buffer = io.StringIO()
    # Text stays text, which also lets the browser's fonts draw any script.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "modules"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        structure_figure(bases).savefig(
            buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return f'<svg role="img" aria-label="The modules"{buffer.getvalue().split("<svg", 1)[1]}'


def shown_rules(fitted: Fitted) -> list[int]:
    """Places among all the rules. Of a single base's, those with the largest shares."""
    shares = fitted.predictor.shares
    order = np.argsort(np.negative(shares[0])).tolist() if len(shares) == 1 else range(len(fitted.rules))
    return sorted(order[:_MOST_RULES])


def rules_section(fitted: Fitted) -> list[str]:
    bases = fitted.named_rules
    rules = fitted.rules
    shown = shown_rules(fitted)
    if not bases:
        return []
    texts = [*(fitted.plain_rules or rules)]
    pictures = (
        "Beside each rule is a typical case from the data: what came before, what this rule alone makes of it, and "
        "what followed. The darker the strip, the more weight the rule had at that step."
    )
    parts = [tag("h2", f"The {counted(len(rules), 'rule')}"), tag("p", rules._preface.replace("`", ""))]
    parts += [tag("p", pictures)] * fitted.predictor.has_breakdown
    parts += [_structure(bases)] if bases[0].base.place else []
    parts.append('<div id="sets" class="sets"></div>')
    if bases[0].base.reducer:
        parts.append(
            tag("p", "A shaded set is type-2, and the shade is its footprint. That is not a prediction interval.")
        )

    def card(rule: int) -> str:
        return f'<div class="rule" id="rule-{rule}"><div>{rule_html(texts[rule])}</div></div>'

    rare = [rule for rule in shown if len(bases) == 1 and bases[0].has_shares and bases[0].shares[rule] < RARE]
    parts += [card(rule) for rule in shown if rule not in rare]
    if rare:
        summary = tag("summary", f"{counted(len(rare), 'rule')} with under {RARE:.0%} of the data")
        parts.append(f"<details>{summary}{''.join(map(card, rare))}</details>")
    rest = f"the other {len(rules) - len(shown):,} rules, and " if len(rules) > len(shown) else ""
    return [*parts, tag("p", f"rules.md has {rest}every set and coefficient.", "note")]


def notes_section(notes: list[str]) -> list[str]:
    return [tag("h2", "Notes on the data"), *(tag("p", note) for note in notes)] if notes else []
