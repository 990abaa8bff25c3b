"""AutoETS forecasts for ``auto_accuracy``. It runs in statsforecast's own environment."""

import json
import sys
from importlib import import_module

import numpy as np

# ETS forgets quickly, and its cost grows with the rows.
FITTED_ROWS, READ_ROWS = 5000, 1000

if __name__ == "__main__":
    task = json.load(sys.stdin)
    y = np.array(task["values"])
    model = import_module("statsforecast.models").AutoETS(season_length=task["season"])
    model.fit(y[: task["origins"][0] + 1][-FITTED_ROWS:])
    print(json.dumps([model.forward(y[: at + 1][-READ_ROWS:], 12)["mean"].tolist() for at in task["origins"]]))
