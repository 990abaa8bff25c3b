"""Draw the picture of docs/reading.md, and print its model's rules. An argument names a run folder."""

import sys
from pathlib import Path

import pandas as pd

from experiments.default_model.competitions import benchmark_file
from fuzzytorch import Forecaster

if __name__ == "__main__":
    table = pd.read_csv(benchmark_file("series/victoria.csv")).rename(columns={"y": "Demand"})
    # The last day's weather is known, and its demand is to be forecast.
    table.loc[table.index[-24:], "Demand"] = None
    forecaster = Forecaster(horizon=24)
    forecaster.fit(table, "Demand", known=["Temperature", "Holiday"], out=next(iter(sys.argv[1:]), None))
    forecaster.plot().savefig(
        Path(__file__).parent.parent / "docs" / "images" / "victoria.png", dpi=110, metadata={"Software": None}
    )
    print(forecaster.summary(), forecaster.rules(), sep="\n\n")
