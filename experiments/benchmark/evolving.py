"""Our evolving systems beside the evolvingfuzzysystems package."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from experiments.peers import environment

_ROWS = 5000


def _data() -> tuple[np.ndarray, np.ndarray]:
    """The Mackey-Glass series: four lags, and the value six steps on."""
    series = [1.2] * 18
    for _ in range(_ROWS + 624):
        series.append(series[-1] + 0.2 * series[-18] / (1 + series[-18] ** 10) - 0.1 * series[-1])
    columns = np.stack([series[518 + lag :][: _ROWS + 100] for lag in (0, 6, 12, 18, 24)], 1)
    return columns[:, :4], columns[:, 4]


def estimator(name: str, settings: dict[str, Any]) -> Work:
    """One pass over the rows, and forecasts of the next 100."""
    module, kind = name.rsplit(".", 1)
    make = getattr(import_module(module), kind)
    (x, y) = _data()

    def work() -> Any:
        model = make(**settings)
        model.fit(x[:_ROWS], y[:_ROWS])
        return model.predict(x[_ROWS:])

    return work


def results() -> Iterator[Result]:
    peer = environment("evolvingfuzzysystems==0.1.5", "numpy<2.4")
    # The peer's dictionaries have no cap, so ours is lifted.
    cases: list[tuple[str, str, str, dict[str, Any], dict[str, Any]]] = [
        ("eMG", "EMG", "eMG", {"omega": 100}, {}),
        ("ePL-KRLS-DISCO", "EPLKRLSDISCO", "ePL_KRLS_DISCO", {"lambda1": 0.001}, {"max_dictionary": _ROWS}),
    ]
    for case, our_name, their_name, settings, own in cases:
        sides = [
            Side(estimator, own={"name": f"fuzzytorch.estimators.{our_name}", "settings": settings | own}),
            Side(estimator, peer, {"name": f"evolvingfuzzysystems.eFS.{their_name}", "settings": settings}),
        ]
        ours, theirs = measure(sides, 3 if case == "eMG" else 1)
        if case == "eMG":
            # The peer gives a new rule one more update, so the two cannot agree. Ours must be no less accurate.
            errors = [np.linalg.norm(side.output.ravel() - _data()[1][_ROWS:]) for side in (ours, theirs)]
            np.testing.assert_array_less(errors[0], 1.05 * errors[1])
        else:
            check_agreement(ours, theirs, 1e-6)
        yield Result.time(f"{case}, {_ROWS} x 4: fit", "evolvingfuzzysystems 0.1.5", ours, theirs)
