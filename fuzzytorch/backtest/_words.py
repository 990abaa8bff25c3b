"""A backtest as a short table and plain sentences."""

import pandas as pd

from fuzzytorch._text import figure
from fuzzytorch.evaluation import TIE

_LEVEL = 0.05


def _number(value: float, digits: int = 4) -> str:
    return figure(None if pd.isna(value) else value, digits)


def _p(value: float) -> str:
    return "-" if pd.isna(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def _aligned(columns: dict[str, list[str]], left: int = 1) -> str:
    cells = [[title, *values] for title, values in columns.items()]
    padded = [
        [(cell.ljust if place < left else cell.rjust)(max(map(len, column))) for cell in column]
        for place, column in enumerate(cells)
    ]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _best_baseline(summary: pd.DataFrame) -> str | None:
    return next(iter(summary.index[summary["baseline"] & summary["complete"]]), None)


def _leading(summary: pd.DataFrame) -> str:
    """The error that the table is sorted by."""
    return summary.attrs.get("leading", "rmse")


def summary_text(summary: pd.DataFrame, tests: pd.DataFrame) -> str:
    best = _best_baseline(summary)
    against = tests.reindex([(name, best) for name in summary.index])
    # A backtest that an earlier release pickled lacks these.
    shares = summary.reindex(columns=["wape", "bias"])
    mase = [_number(one, 3) for one in summary["mase"]]
    columns = {
        "": [
            name + (" *" if not complete else "")
            for name, complete in zip(summary.index, summary["complete"], strict=True)
        ],
        **({"MASE": mase} if _leading(summary) == "mase" else {}),
        "RMSE": [_number(one) for one in summary["rmse"]],
        "sd folds": [_number(one, 3) for one in summary["rmse_sd_folds"]],
        "sd seeds": [_number(one, 2) for one in summary["rmse_sd_seeds"].mask(_is_rounding(summary), 0.0)],
        "MAE": [_number(one) for one in summary["mae"]],
        "MASE": mase,
        "rules": [_number(one, 3) for one in summary["n_rules"]],
        "seconds": ["-" if pd.isna(one) else f"{one:.2f}" for one in summary["fit_seconds"]],
        "WAPE": ["-" if pd.isna(one) else f"{one:.1%}" for one in shares["wape"]],
        "bias": ["-" if pd.isna(one) else f"{one:+.1%}" for one in shares["bias"]],
        "p DM": [_p(one) for one in against["dm_p"]],
        "p Welch": [_p(one) for one in against["welch_p"]],
    }
    shown = {title: cells for title, cells in columns.items() if set(cells) != {"-"}}
    legend = (
        [f"p is for the difference from {best}, the best baseline."] if "p DM" in shown or "p Welch" in shown else []
    )
    legend += (
        ["* Some fits failed, so these means are not over the same rows."] if not summary["complete"].all() else []
    )
    return "\n".join([_aligned(shown), *legend])


def _is_rounding(summary: pd.DataFrame) -> pd.Series:
    return summary["rmse_sd_seeds"] < 1e-12 * summary["rmse"]


def curve_text(curve: pd.DataFrame) -> str:
    columns = {
        "": curve["model"].tolist(),
        "grid": curve["settings"].tolist(),
        "rules": [_number(one, 3) for one in curve["n_rules"]],
        "validation RMSE": [_number(one) for one in curve["validation_rmse"]],
        "chosen": [f"{won} of {of}" for won, of in zip(curve["times_chosen"], curve["times_fitted"], strict=True)],
    }
    return _aligned(columns, left=2)


def _sentence(name: str, best: str, error: str, ours: float, theirs: float, statistic: float, p: float) -> str:
    if abs(ours - theirs) <= TIE * theirs or statistic == 0:
        return f"{name} tied with {best}."
    if ours < theirs:
        gap = f"{error} {min(1 - ours / theirs, 0.999):.1%} lower"
    else:
        gap = f"{error} {ours / theirs - 1:.1%} higher" if ours < 1000 * theirs else f"{error} over 1,000 times as high"
    if pd.isna(p):
        return f"{name} has too few test samples to be told from {best} ({gap})."
    detail = f"({gap}, p {'< 0.001' if p < 0.001 else '= ' + _p(p)})"
    # The test pools the samples, so one wild fold can turn it against the mean over the folds.
    if p >= _LEVEL or (statistic < 0) != (ours < theirs):
        return f"{name} cannot be told from {best} {detail}."
    return f"{name} {'beat' if ours < theirs else 'lost to'} {best} {detail}."


def verdict(summary: pd.DataFrame, tests: pd.DataFrame) -> str:
    """A sentence for each model, against the best baseline."""
    leading = _leading(summary)
    best = _best_baseline(summary)
    errors = summary[leading].to_dict()
    sentences = []
    for name in summary.index[~summary["baseline"]]:
        if not summary["complete"][name]:
            sentences.append(f"{name} did not finish every fold, and gets no verdict.")
        elif best is None:
            sentences.append(f"No baseline finished every fold, so {name} gets no verdict.")
        else:
            statistic, p = (tests[key].to_dict()[name, best] for key in ("dm_statistic", "dm_p"))
            sentences.append(_sentence(name, best, leading.upper(), errors[name], errors[best], statistic, p))
    return "\n".join(sentences)


def failure_lines(failures: pd.DataFrame) -> list[str]:
    lines = []
    for (name, settings, error), rows in failures.groupby(["model", "settings", "error"], sort=False):
        folds = rows["fold"].unique()
        who = f"{name} with {settings}" if settings else name
        lines.append(f"{who} failed on fold{'s' if len(folds) > 1 else ''} {', '.join(map(str, folds))}: {error}")
    return lines
