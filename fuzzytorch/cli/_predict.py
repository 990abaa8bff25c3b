"""``fuzzytorch predict``."""

from fuzzytorch.cli._saved_run import checked_out, load_forecaster, parse_with_newer_file, reading_options, write_table


def run(arguments: list[str]) -> None:
    given = parse_with_newer_file(arguments, "out", "rules")
    forecaster = load_forecaster(given)
    out = checked_out(given, forecaster)
    forecast = forecaster.predict(given.get("data.path"), data_options=reading_options(given), rules=given.get("rules"))
    write_table(forecast, out)
