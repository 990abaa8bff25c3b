"""Our NFISiS estimators beside the nfisis package, one thread each. Takes about five minutes.

The peer needs an older NumPy and is GPL, so it is installed in an environment of its own and only ever run.
This file runs in both environments: with ``--measure`` it times one side and prints JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from experiments.peers import ask, environment

PEER = ("nfisis==0.1.6", "numpy<2.4")
# Our class, the peer's, their shared settings, and the size of the data.
CASES: dict[str, tuple[str, str, dict[str, Any], tuple[int, int]]] = {
    "NMR": ("NMR", "fuzzy.NewMamdaniRegressor", {"rules": 10}, (5000, 4)),
    "NTSK, wRLS": ("NTSK", "fuzzy.NTSK", {"rules": 10, "adaptive_filter": "wRLS"}, (5000, 4)),
    "GEN-NTSK": ("GenNTSK", "genetic.GEN_NTSK", {}, (700, 12)),
    "R-NTSK": ("RNTSK", "ensemble.R_NTSK", {}, (700, 12)),
}


def data(rows: int, features: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x = rng.random((rows, features))
    return x, np.sin(3 * x[:, 0]) + x[:, 1] * x[:, 2] + rng.normal(0, 0.05, rows)


def seconds(work: Callable[[], object]) -> float:
    """The median over as many runs as start within three seconds."""
    times: list[float] = []
    while sum(times) < 3:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def measure(side: str, case: str) -> dict[str, Any]:
    ours, theirs, settings, size = CASES[case]
    module, name = (f"nfisis.{theirs}" if side == "peer" else f"fuzzytorch.estimators.{ours}").rsplit(".", 1)
    make, (x, y) = getattr(import_module(module), name), data(*size)
    fitted: list[Any] = []

    def fit(**more: Any) -> None:
        fitted[:] = [make(**settings, **more)]
        fitted[0].fit(x, y)

    result: dict[str, Any] = {"fit": seconds(fit)}
    if settings:
        result["predict"] = seconds(lambda: fitted[0].predict(x))
        if side == "ours":
            fit(nfisis_compat=True)
    return result | {"forecasts": np.ravel(fitted[0].predict(x)).tolist()}


def compare(peer_python: Path) -> None:
    sides: list[tuple[str | Path, str]] = [(sys.executable, "ours"), (peer_python, "peer")]
    print("| Model | Rows x inputs | Fit, times faster | Predict, times faster | Agreement |\n|---|---|---|---|---|")
    for case, (_, _, settings, size) in CASES.items():
        ours, peer = (ask(python, "nfisis_speed", "--measure", side, case) for python, side in sides)
        if settings:
            np.testing.assert_allclose(ours["forecasts"], peer["forecasts"], atol=1e-7)
            agreement = f"within {np.abs(np.subtract(ours['forecasts'], peer['forecasts'])).max():.0e}"
        else:
            errors = [np.sqrt(np.mean((side["forecasts"] - data(*size)[1]) ** 2)) for side in (ours, peer)]
            agreement = "random; training RMSE {:.3f} against {:.3f}".format(*errors)
        ratios = [f"{peer[work] / ours[work]:.0f}" if work in ours else "" for work in ("fit", "predict")]
        print(f"| {case} | {size[0]} x {size[1]} | {' | '.join(ratios)} | {agreement} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print("\n" + json.dumps(measure(*sys.argv[2:])))
    else:
        with environment(*PEER) as python:
            compare(python)
