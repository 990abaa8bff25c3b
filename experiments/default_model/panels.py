"""MASE on seven panels of the M3, tourism and M4 competitions."""

import time
from collections.abc import Iterator

import pandas as pd

from experiments.default_model.competitions import Competition, benchmark_file, header, row

# Horizon and season; then the MASE on the test part of seasonal naive, and of statsforecast 2.1's AutoETS, AutoTheta
# and their mean (for the hourly series, MSTL).
PANELS = {
    "m3_monthly": (18, 12, 1.146, 0.863, 0.861, 0.841),
    "m3_quarterly": (8, 4, 1.425, 1.143, 1.103, 1.093),
    "m3_yearly": (6, 1, 3.172, 2.695, 2.598, 2.585),
    "tourism_monthly": (24, 12, 1.631, 1.531, 1.656, 1.537),
    "tourism_quarterly": (8, 4, 1.699, 1.599, 1.642, 1.574),
    "tourism_yearly": (4, 1, 3.007, 2.790, 2.590, 2.648),
    "m4_hourly": (48, 24, 1.193, "", "", "MSTL: 1.102"),
}


def panel(name: str, development: bool = False) -> Competition:
    horizon, season = PANELS[name][:2]
    return Competition.of(pd.read_csv(benchmark_file(f"panels/{name}.csv.gz")), horizon, season, development)


def lines(development: bool) -> Iterator[str]:
    peers = () if development else ("Seasonal naive", "AutoETS", "AutoTheta", "Their mean")
    yield header("Panel", "`auto`", "90% band", "Seconds", *peers)
    for name, (_, _, *theirs) in PANELS.items():
        competition = panel(name, development)
        start = time.process_time()
        forecast = competition.forecast()
        yield row(name, *competition.score(forecast), round(time.process_time() - start), *theirs[: len(peers)])
