"""``TSKRegressor(n_rules="auto")`` on four UCI and Delve tables: ``python -m experiments.tables``.

FUZZYTORCH_BENCHMARKS names the folder that holds tables/. With --validation the test rows are left alone: a fifth of
the training rows is scored instead, beside scikit-learn's boosted trees. Use that to try a change.
"""

import argparse
import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.metrics import root_mean_squared_error
from sklearn.model_selection import train_test_split

from fuzzytorch.estimators import TSKRegressor

# For each table, how many splits it has, and the least mean RMSE on them of LightGBM, EBM and Cubist with 32 rules.
TABLES = {"concrete": (3, 4.307), "energy": (3, 0.381), "wine": (3, 0.584), "kin8nm": (1, 0.115)}


def measure(table: pd.DataFrame, split: int, validation: bool) -> dict[str, float]:
    train, test = train_test_split(table, test_size=0.2, random_state=split)
    if validation:
        train, test = train_test_split(train, test_size=0.2, random_state=100 + split)
    x = train.drop(columns="y")
    test_x = test.drop(columns="y")
    started = time.process_time()
    model = TSKRegressor(n_rules="auto", random_state=0).fit(x, train["y"])
    found = {"rules": model.n_rules_, "seconds": time.process_time() - started}
    found["rmse"] = root_mean_squared_error(test["y"], model.predict(test_x))
    if validation:
        trees = HistGradientBoostingRegressor(max_iter=300, early_stopping=False).fit(x, train["y"])
        found["peer"] = root_mean_squared_error(test["y"], trees.predict(test_x))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--validation", action="store_true")
    parser.add_argument("--tables", nargs="+", choices=list(TABLES), default=list(TABLES))
    parser.add_argument("--splits", type=int, default=3, help="at most this many of each table")
    arguments = parser.parse_args()
    ratios = []
    if "FUZZYTORCH_BENCHMARKS" not in os.environ:
        parser.error("set FUZZYTORCH_BENCHMARKS to the folder that holds tables/")
    for name in arguments.tables:
        table = pd.read_csv(Path(os.environ["FUZZYTORCH_BENCHMARKS"]) / "tables" / f"{name}.csv")
        n_splits, peer = TABLES[name]
        splits = range(min(n_splits, arguments.splits))
        found = pd.DataFrame([measure(table, split, arguments.validation) for split in splits])
        mean = found.mean()
        ratios.append(mean["rmse"] / mean.get("peer", peer))
        each = ", ".join(f"{one.rmse:.4g} with {one.rules} rules" for one in found.itertuples())
        print(f"{name}: RMSE {mean['rmse']:.4g}, ratio {ratios[-1]:.3f}, {mean['seconds']:.0f} s ({each})", flush=True)
    print(f"Geometric mean {np.exp(np.log(ratios).mean()):.3f}, worst {max(ratios):.3f}")


if __name__ == "__main__":
    main()
