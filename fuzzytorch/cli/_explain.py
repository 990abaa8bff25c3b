"""``fuzzytorch explain``."""

from fuzzytorch.cli._saved_run import load_forecaster, parse_with_newer_file, reading_options


def run(arguments: list[str]) -> None:
    given = parse_with_newer_file(arguments, "id")
    forecaster = load_forecaster(given)
    fitted = forecaster._fitted
    endings = forecaster._endings(given.get("data.path"), reading_options(given))
    if given.get("id") is not None:
        endings = endings.named(given["id"])
    from fuzzytorch.explain import parts_sentence, summary_rows

    table = fitted.explanation(endings)
    parts = fitted.parts(endings) if fitted.plain_rules or fitted.has_effects else None
    print(fitted.rules)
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
