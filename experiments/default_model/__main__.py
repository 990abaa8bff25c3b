"""Run the parts that are named, or all, and print their tables."""

import importlib
import sys

from experiments.parts import print_parts

PARTS = ("field", "panels", "series", "published", "m1", "speed")
USAGE = f"""Usage: python -m experiments.default_model [--development] [{" ".join(PARTS)}]

FUZZYTORCH_BENCHMARKS names the folder with field/, panels/ and series/, and FUZZYTORCH_DATA that of the published
series. The part field needs the extra chronos.
--development drops every test part, and scores the rows before it instead. Use it to choose anything."""

if __name__ == "__main__":
    development = "--development" in sys.argv
    parts = [one for one in sys.argv[1:] if one != "--development"] or PARTS[: 4 if development else None]
    if not set(parts) <= set(PARTS[: 4 if development else None]):
        sys.exit(USAGE)
    print_parts(parts, lambda part: importlib.import_module(f"experiments.default_model.{part}").lines(development))
