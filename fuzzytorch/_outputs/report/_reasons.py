"""The reasons for each step of a forecast, as whole numbers that add up to it."""

from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._forecasting.predictors import Split
from fuzzytorch.explain import BASELINE, FORECAST, HELD, LATEST, Breakdown, whole_amounts

_MOST_RULES = 5
_OTHER_RULES = "all other rules"


class Labels:
    """The rows that reasons can have, each as its name and its text. A base's rules come first, in order."""

    def __init__(self, rules: list[tuple[str, str]]) -> None:
        self._places = {rule: place for place, rule in enumerate(rules)}

    def place(self, name: str, text: str = "") -> int:
        return self._places.setdefault((name, text), len(self._places))

    def listed(self) -> list[tuple[str, str]]:
        return list(self._places)


def _adding_up(amounts: np.ndarray, forecast: np.ndarray, decimals: int) -> np.ndarray:
    """``amounts [steps, n]``, rounded. The first keeps its own rounding, so that it is the same at every step."""
    scaled = amounts * 10.0**decimals
    total = (forecast * 10.0**decimals).round()
    first = scaled[:, :1].round()
    return np.hstack([first, whole_amounts(scaled[:, 1:], total - first[:, 0])]).astype(np.int64)


def breakdown_reasons(
    found: Breakdown, forecasts: np.ndarray, decimals: list[int], labels: Labels
) -> list[dict[str, Any]]:
    """For each origin: ``parts [steps, n]``, and ``why [steps, rows, 3]`` as label, per cent and amount."""
    by_rule = found.by_rule
    by_part = found.by_part
    held = forecasts - found.latest - by_part.sum(-1)
    strongest = (-found.shares).argsort(-1, kind="stable")[..., :_MOST_RULES]
    shares, amounts = (np.take_along_axis(one, strongest, -1) for one in (found.shares, by_rule))
    places = [labels.place(name) for name in (LATEST, _OTHER_RULES, HELD)]
    reasons = []
    for k, forecast in enumerate(forecasts):
        start = np.full((len(forecast), 1), found.latest[k])
        cut = held[k, :, None]
        none = -np.ones((len(forecast), 1))
        others = by_rule[k].sum(-1, keepdims=True) - amounts[k].sum(-1, keepdims=True)
        per_cent = whole_amounts(100 * np.hstack([shares[k], 1 - shares[k].sum(-1, keepdims=True)]))
        columns = (
            np.hstack([-none * places[0], strongest[k], -none * places[1:]]),
            np.hstack([none, per_cent, none]),
            _adding_up(np.hstack([start, amounts[k], others, cut]), forecast, decimals[k]),
        )
        parts = _adding_up(np.hstack([start, by_part[k], cut]), forecast, decimals[k])
        reasons.append({"parts": parts.tolist(), "why": np.stack(columns, -1).astype(np.int64).tolist()})
    return reasons


def effect_reasons(
    split: Split, parts: np.ndarray, forecasts: np.ndarray, decimals: list[int], labels: Labels
) -> list[dict[str, Any]]:
    """For a model with effects, from the ``parts [series, steps, n]`` of its baseline.

    ``why`` has the baseline, each effect that holds, and any cut by the bounds. ``charge`` is the largest effect.
    """
    places = [labels.place(BASELINE), *range(split.added.shape[-1]), labels.place(HELD)]
    reasons = []
    for k, forecast in enumerate(forecasts):
        cut = forecast - split.baseline[k] - split.added[k].sum(-1)
        amounts = _adding_up(np.column_stack([split.baseline[k], split.added[k], cut]), forecast, decimals[k])
        per_cent = np.pad((100 * split.degrees[k]).round(), ((0, 0), (1, 1)), constant_values=-1).astype(np.int64)
        why = [
            [row for row in zip(places, shares, own, strict=True) if row[1] or row[2]]
            for shares, own in zip(per_cent.tolist(), amounts.tolist(), strict=True)
        ]
        reasons.append(
            {
                "why": why,
                "baseline": amounts[:, 0].tolist(),
                "parts": whole_amounts(parts[k] * 10.0 ** decimals[k], amounts[:, 0]).astype(np.int64).tolist(),
                "charge": largest_effects(split.added[k]).tolist(),
            }
        )
    return reasons


def largest_effects(added: np.ndarray) -> np.ndarray:
    """From what each effect adds, ``[rows, effects]``, the place of the largest in each row; -1 where none acts."""
    return np.abs(np.pad(np.nan_to_num(added), ((0, 0), (1, 0)))).argmax(-1) - 1


def table_reasons(table: pd.DataFrame, forecast: np.ndarray, decimals: int, labels: Labels) -> dict[str, Any]:
    """``why`` from one series' explanation, for a model whose forecast has no parts."""
    steps: dict[int, list[Any]] = {}
    for row in table[table["part_of"] == FORECAST].to_dict("records"):
        steps.setdefault(row["step"], []).append(row)
    why = []
    for rows, total in zip(steps.values(), forecast, strict=True):
        start, *others = [
            (labels.place(one["reason"]), -1, one["contribution"]) for one in rows if pd.isna(one["rule"])
        ]
        rules = sorted((one for one in rows if not pd.isna(one["rule"])), key=lambda one: -one["weight"])
        shown = [
            (
                labels.place(
                    f"{one['base']}, rule {one['rule']}" if one["base"] else f"Rule {one['rule']}", one["reason"]
                ),
                round(100 * one["weight"]),
                one["contribution"],
            )
            for one in rules[:_MOST_RULES]
        ]
        rest = (labels.place(_OTHER_RULES), -1, sum(one["contribution"] for one in rules[_MOST_RULES:]))
        places, per_cent, amounts = zip(start, *shown, rest, *others, strict=True)
        rounded = _adding_up(np.array([amounts]), np.array([total]), decimals)[0].tolist()
        why.append(list(zip(places, per_cent, rounded, strict=True)))
    return {"why": why}
