"""``fuzzytorch totals``."""

from fuzzytorch._errors import InputError
from fuzzytorch.cli._arguments import count_value, split_items
from fuzzytorch.cli._saved_run import (
    checked_out,
    load_forecaster,
    parse_with_newer_file,
    reading_options,
    write_table,
)


def _items(text: str | None) -> list[str] | None:
    return None if text is None else split_items(text.removeprefix("[").removesuffix("]"))


def _quantiles(text: str | None) -> list[float] | None:
    items = _items(text)
    try:
        return None if items is None else [float(item) for item in items]
    except ValueError as error:
        raise InputError(f"quantiles must be numbers, as in quantiles=[0.5,0.95]; got {text}.") from error


def run(arguments: list[str]) -> None:
    given = parse_with_newer_file(arguments, "by", "over", "quantiles", "seed", "out", "rules")
    over = count_value("over", given.get("over") or "1")
    seed = count_value("seed", given["seed"], least=0) if given.get("seed") else None
    quantiles = _quantiles(given.get("quantiles"))
    forecaster = load_forecaster(given)
    out = checked_out(given, forecaster)
    totals = forecaster.totals(
        _items(given.get("by")),
        over,
        table=given.get("data.path"),
        quantiles=quantiles,
        seed=seed,
        data_options=reading_options(given),
        rules=given.get("rules"),
    )
    write_table(totals, out)
