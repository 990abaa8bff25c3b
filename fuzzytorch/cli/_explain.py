"""``fuzzytorch explain``."""

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch.cli._saved_run import load_forecaster, parse_with_newer_file, reading_options


def run(arguments: list[str]) -> None:
    given = parse_with_newer_file(arguments, "id")
    forecaster, path, options = load_forecaster(given), given.get("data.path"), reading_options(given)
    table = forecaster.explain(path, data_options=options)
    if (wanted := given.get("id")) is not None:
        if "id" not in table:
            raise InputError(f'The table has one series, so there is no id "{wanted}" to pick.')
        names = table["id"].astype(str)
        table = table[names == check_choice("id", wanted, names.unique().tolist())]
    from fuzzytorch.explain import parts_sentence, summary_rows

    parts = forecaster.explain(path, by="part", data_options=options) if forecaster._fitted.plain_rules else None
    print(forecaster.rules())
    for name, series in table.groupby("id", sort=False) if "id" in table else [(None, table)]:
        for step in sorted({series["step"].min(), series["step"].max()}):
            print(
                f"\nWhy step {step} of the forecast" + ("" if name is None else f' of "{name!s}"') + " is what it is:"
            )
            rows = summary_rows(series[series["step"] == step])
            widths = [max(len(row[k]) for row in rows) for k in range(3)]
            for part, weight, amount, reason in rows:
                print(f"  {part:{widths[0]}}  {weight:>{widths[1]}}  {amount:>{widths[2]}}  {reason}".rstrip())
            if parts is not None:
                parts_of_step = parts[(parts["step"] == step) & (parts["id"] == name if "id" in parts else True)]
                print(f"  By part: {parts_sentence(parts_of_step)}")
