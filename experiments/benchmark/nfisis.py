"""Our NFISiS estimators beside the nfisis package."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from experiments.peers import environment

# Our class, the peer's, their shared settings, and the size of the data.
_CASES: dict[str, tuple[str, str, dict[str, Any], tuple[int, int]]] = {
    "NMR": ("NMR", "fuzzy.NewMamdaniRegressor", {"rules": 10}, (5000, 4)),
    "NTSK with wRLS": ("NTSK", "fuzzy.NTSK", {"rules": 10, "adaptive_filter": "wRLS"}, (5000, 4)),
    "GEN-NTSK": ("GenNTSK", "genetic.GEN_NTSK", {}, (700, 12)),
    "R-NTSK": ("RNTSK", "ensemble.R_NTSK", {}, (700, 12)),
}


def _data(rows: int, features: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    x = rng.random((rows, features))
    return x, np.sin(3 * x[:, 0]) + x[:, 1] * x[:, 2] + rng.normal(0, 0.05, rows)


def estimator(name: str, settings: dict[str, Any], size: list[int], step: str) -> Work:
    """To ``fit`` ends with forecasts of 100 rows, which show that both sides did the same."""
    module, kind = name.rsplit(".", 1)
    make = getattr(import_module(module), kind)
    (x, y) = _data(*size)

    def fitted() -> Any:
        model = make(**settings)
        model.fit(x, y)
        return model

    if step == "fit":
        return lambda: fitted().predict(x[:100])
    model = fitted()
    return lambda: model.predict(x)


def results() -> Iterator[Result]:
    peer = environment("nfisis==0.1.6", "numpy<2.4")
    for case, (our_name, their_name, settings, size) in _CASES.items():
        own = {
            "name": f"fuzzytorch.estimators.{our_name}",
            "settings": settings | {"nfisis_compat": True} if settings else {},
        }
        sides = [
            Side(estimator, own=own),
            Side(estimator, peer, {"name": f"nfisis.{their_name}", "settings": settings}),
        ]
        for step in ("fit", "predict") if settings else ("fit",):
            ours, theirs = measure(sides, 3 if settings else 1, size=size, step=step)
            if settings:
                check_agreement(ours, theirs, 1e-7)
            else:
                # Random searches cannot agree, but ours must not buy its speed with accuracy.
                errors = [np.std(side.output.ravel() - _data(*size)[1][:100]) for side in (ours, theirs)]
                np.testing.assert_array_less(errors[0], 1.25 * errors[1])
            work = f"{case}, {size[0]} x {size[1]}: {step}"
            yield Result.time(work, "nfisis 0.1.6", ours, theirs)
