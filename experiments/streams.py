"""What updating gains on a series that changes its regime: the table of docs/results.md.

It needs FUZZYTORCH_BENCHMARKS.
"""

import pandas as pd

from experiments.default_model.competitions import benchmark_file, header, row
from fuzzytorch import Forecaster

MODELS = ["auto", "ntsk", "ets", "simpl_ets", "exts", "epl", "epl_plus", "emg", "epl_krls_disco"]

if __name__ == "__main__":
    # Madrid's bicycle scheme was hardly used from the middle of March 2020 until May.
    table = pd.read_csv(benchmark_file("series/bicimad.csv")).query("'2017' <= time < '2020-07'")
    n_test = int((table["time"] >= "2020").sum())
    n_validation = 120
    split = [len(table) - n_validation - n_test, n_validation, n_test]
    result = Forecaster(split=split).backtest(table, models=MODELS, baselines=["persistence"], folds=1, update=True)
    errors = result.summary["rmse"]
    print(header("`model=`", "As fitted", "Updated", "Ratio", "p"))
    for name in MODELS:
        fixed = errors[name]
        updated = errors[f"{name}+update"]
        p = result.tests["dm_p"].to_dict()[f"{name}+update", name]
        print(row(f"`{name}`", f"{fixed:.0f}", f"{updated:.0f}", updated / fixed, p))
    print(f"Persistence: {errors['persistence']:.0f}")
