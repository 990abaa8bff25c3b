"""A run's test errors beside the baselines', in a table and a sentence."""

from collections.abc import Mapping
from typing import Any

from fuzzytorch._text import counted, figure

# A smaller difference in error than this is called a tie.
TIE = 0.001
# With fewer test samples than this for each step ahead, the verdict carries a caution.
_FEW_SAMPLES_PER_STEP = 30
_UNSCORED = "There are too few rows to set some aside, so this forecast could not be scored."


def leading_error(metrics: Mapping[str, Any]) -> str:
    """The error to judge by. Over many series, RMSE would speak of the largest alone."""
    return "mase" if metrics.get("n_series", 1) > 1 and metrics["test"].get("mase") is not None else "rmse"


def _listed(names: list[str], word: str) -> str:
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def verdict(metrics: Mapping[str, Any]) -> str:
    """A sentence that says which baselines the model beat on the test rows."""
    if metrics["test"] is None:
        return _UNSCORED
    key = leading_error(metrics)
    name = metrics["model"]
    ours = metrics["test"][key]
    won = []
    lost = []
    for baseline, errors in metrics["baselines"].items():
        theirs = errors[key]
        share = f"; better on {errors['share_beaten']:.0%} of the series" if key == "mase" else ""
        if ours < theirs * (1 - TIE):
            won.append(f"{baseline} ({key.upper()} {min(1 - ours / theirs, 0.999):.1%} lower{share})")
        elif ours <= theirs * (1 + TIE):
            lost.append(f"{baseline} (a tie)")
        elif theirs:
            lost.append(f"{baseline} ({key.upper()} {ours / theirs - 1:.1%} higher{share})")
        else:
            lost.append(f"{baseline} (which is exact)")
    if metrics.get("training", {}).get("persistence"):
        name += " found no sure gain over repeating the last value, so it does that. It"
    claims = [f"beat {_listed(won, 'and')}"] if won else []
    claims += [f"did not beat {_listed(lost, 'or')}"] if lost else []
    text = f"On the test rows, {name} {', but '.join(claims)}."
    if key == "mase" and (left_out := metrics.get("n_series_without_mase")):
        text += f" MASE leaves out {left_out:,} of the series, for too little history or no change before the test."
    n_samples = metrics["n_samples"]["test"]
    if n_samples < _FEW_SAMPLES_PER_STEP * len(metrics["test"]["rmse_by_step"]):
        text += f" With only {counted(n_samples, 'test sample')}, chance plays a large part."
    return text


def interval_sentence(metrics: Mapping[str, Any]) -> str:
    level = metrics["interval_level"]
    if level is None or metrics["test"] is None:
        return ""
    return f"The {100 * level:g}% intervals held {metrics['test']['coverage']:.1%} of the test values."


def _free_run_sentence(metrics: Mapping[str, Any]) -> str:
    errors = metrics.get("free_run")
    if not errors:
        return ""
    if errors["rmse"] is None:
        return "Fed its own forecasts over the test rows, it grew beyond all bounds."
    return f"Fed its own forecasts for {counted(errors['n_steps'], 'step')}, its RMSE was {figure(errors['rmse'])}."


def error_table(metrics: Mapping[str, Any]) -> list[list[str]]:
    """As text: a header, a row for the model, and one for each baseline."""
    shown = dict.fromkeys([leading_error(metrics), "rmse", "mae", "mase", "ndei", "r2"])
    size = counted(metrics["n_effects"], "effect") if "n_effects" in metrics else counted(metrics["n_rules"], "rule")
    rows = {f"{metrics['model']} ({size})": metrics["test"], **metrics["baselines"]}
    keys = [key for key in shown if key in metrics["test"]]
    return [["", *map(str.upper, keys)], *([name, *(figure(one[key]) for key in keys)] for name, one in rows.items())]


def comparison(metrics: Mapping[str, Any]) -> str:
    """The text of ``Forecaster.summary``: the table of errors, the verdict, and the intervals' coverage."""
    if metrics["test"] is None:
        return _UNSCORED
    rows = error_table(metrics)
    width = max(len(name) for name, *_ in rows)
    lines = [f"{name:{width}}" + "".join(f"{cell:>12}" for cell in cells) for name, *cells in rows]
    if metrics["error_unit"] != 1:
        lines.append(f"RMSE and MAE are divided by {figure(metrics['error_unit'])}.")
    return "\n".join(
        [*lines, "", *filter(None, [verdict(metrics), interval_sentence(metrics), _free_run_sentence(metrics)])]
    )
