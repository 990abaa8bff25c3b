"""The synthetic series of the neuro-fuzzy literature."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice, check_count, check_number
from fuzzytorch._inputs.reading._ice_cream import ice_cream

_State = tuple[float, float, float]


@lru_cache(maxsize=4)
def _delay_equation(total: int, substeps: int, h: float, back: float, method: str) -> tuple[float, ...]:
    """``total`` rows of ``substeps`` steps of length ``h``, with a delay of ``back`` steps. A sweep asks many times."""
    x = [1.2]

    def production(position: float) -> float:
        whole, part = divmod(max(position - back, 0.0), 1)
        past = x[int(whole)] + (part and part * (x[int(whole) + 1] - x[int(whole)]))
        return 0.2 * past / (1 + past**10)

    for i in range((total - 1) * substeps):
        slope = production(i) - 0.1 * x[i]
        if method == "rk4":
            middle = production(i + 0.5)
            k2 = middle - 0.1 * (x[i] + h / 2 * slope)
            k3 = middle - 0.1 * (x[i] + h / 2 * k2)
            slope = (slope + 2 * k2 + 2 * k3 + production(i + 1) - 0.1 * (x[i] + h * k3)) / 6
        x.append(x[i] + h * slope)
    return tuple(x[::substeps])


def mackey_glass(
    n_rows: int = 4000, *, delay: float = 17, step: float = 1, method: str = "rk4", discard: int = 200
) -> pd.DataFrame:
    """Column ``x`` of ``dx/dt = 0.2 x(t - delay) / (1 + x(t - delay)^10) - 0.1 x``, with 1.2 for t <= 0.

    Args:
        step: The time between rows.
        method: ``rk4`` takes ten Runge-Kutta steps per row, ``euler`` one Euler step.
        discard: Rows left out at the start, the first being t = 0.

    Example:
        >>> mackey_glass(2, method="euler", discard=0).x.round(4).tolist()
        [1.2, 1.1134]
    """
    substeps = 10 if check_choice("method", method, ("rk4", "euler")) == "rk4" else 1
    h = check_number("step", step, 1e-6) / substeps
    back = check_number("delay", delay, step) / h
    total = check_count("n_rows", n_rows) + check_count("discard", discard, least=0)
    return pd.DataFrame({"x": _delay_equation(total, substeps, h, back, method)[discard:]})


def _flow(
    velocity: Callable[[float, float, float], _State],
    start: Sequence[float],
    n_rows: int,
    step: float,
    method: str,
    discard: int,
) -> pd.DataFrame:
    check_choice("method", method, ("rk4", "euler"))
    check_number("step", step, 1e-9)
    if len(start) != 3:
        raise InputError(f"start must be three numbers, got {start!r}.")
    states = [np.array(start, dtype=float)]
    with np.errstate(all="ignore"):
        for _ in range(check_count("n_rows", n_rows) + check_count("discard", discard, least=0) - 1):
            state = states[-1]
            slope = np.array(velocity(*state))
            if method == "rk4":
                k2 = np.array(velocity(*state + step / 2 * slope))
                k3 = np.array(velocity(*state + step / 2 * k2))
                slope = (slope + 2 * k2 + 2 * k3 + velocity(*state + step * k3)) / 6
            states.append(state + step * slope)
    if not np.isfinite(states[-1]).all():
        raise InputError(f"The integration diverged with step {step}. Use a smaller step.")
    return pd.DataFrame(np.array(states[discard:]), columns=["x", "y", "z"])


def lorenz(
    n_rows: int = 20_000,
    *,
    start: Sequence[float] = (12, 2, 9),
    step: float = 0.01,
    sigma: float = 10,
    rho: float = 28,
    beta: float = 8 / 3,
    method: str = "rk4",
    discard: int = 0,
) -> pd.DataFrame:
    """Columns ``x``, ``y``, ``z`` of the Lorenz system, by ``rk4`` or ``euler``. Defaults follow MFRFNN."""
    return _flow(
        lambda x, y, z: (sigma * (y - x), x * (rho - z) - y, x * y - beta * z),
        start,
        n_rows,
        step,
        method,
        discard,
    )


def rossler(
    n_rows: int = 5000,
    *,
    start: Sequence[float] = (1, 1, 1),
    step: float = 0.03,
    a: float = 0.15,
    b: float = 0.2,
    c: float = 10,
    method: str = "rk4",
    discard: int = 7700,
) -> pd.DataFrame:
    """Columns ``x``, ``y``, ``z`` of the Rössler system, by ``rk4`` or ``euler``. Defaults follow MFRFNN."""
    return _flow(lambda x, y, z: (-y - z, x + a * y, b + z * (x - c)), start, n_rows, step, method, discard)


def narendra_plant(*, seed: int = 0) -> pd.DataFrame:
    """Input ``u`` and output ``y`` of the plant of Narendra and Parthasarathy, from rest.

    ``y[k+1] = (y[k] y[k-1] y[k-2] u[k-1] (y[k-2] - 1) + u[k]) / (1 + y[k-1]^2 + y[k-2]^2)``. The first 900
    rows are the training signal (uniform noise on [-2, 2], then a sine), the last 1000 the test signal.
    """
    fit = np.arange(450, 900)
    k = np.arange(1000)
    mixture = 0.3 * np.sin(np.pi * k / 25) + 0.1 * np.sin(np.pi * k / 32) + 0.6 * np.sin(np.pi * k / 10)
    test = np.select([k < 250, k < 500, k < 750], [np.sin(np.pi * k / 25), 1.0, -1.0], mixture)
    u = np.concatenate([np.random.default_rng(seed).uniform(-2, 2, 450), 1.05 * np.sin(np.pi * fit / 45), test])
    y = [0.0, 0.0, 0.0]
    for previous, now in zip([0.0, *u[:-2]], u[:-1], strict=True):
        y.append((y[-1] * y[-2] * y[-3] * previous * (y[-3] - 1) + now) / (1 + y[-2] ** 2 + y[-3] ** 2))
    return pd.DataFrame({"u": u, "y": y[2:]})


def sine_plant(n_rows: int = 5202) -> pd.DataFrame:
    """Input ``u[k] = sin(2 pi k / 25)`` and output ``y`` of the plant in the NFISiS thesis, from rest.

    ``y[k] = y[k-1] y[k-2] (y[k-1] - 0.5) / (1 + y[k-1]^2 + y[k-2]^2) - u[k-1]``.
    """
    u = [math.sin(2 * math.pi * k / 25) for k in range(check_count("n_rows", n_rows, least=2))]
    y = [0.0, 0.0]
    for previous in u[1:-1]:
        y.append(y[-1] * y[-2] * (y[-1] - 0.5) / (1 + y[-1] ** 2 + y[-2] ** 2) - previous)
    return pd.DataFrame({"u": u, "y": y})


def add_noise(table: pd.DataFrame, level: float, seed: int = 0) -> pd.DataFrame:
    """Add white Gaussian noise to each column, of ``level`` times that column's standard deviation.

    Columns that hold no numbers, such as dates, stay as they are.
    """
    numbers = table.select_dtypes(["number", "bool"])
    noisy = table.copy()
    noise = np.random.default_rng(seed).standard_normal(numbers.shape)
    noisy[numbers.columns] = numbers + check_number("noise", level) * noise * numbers.std().to_numpy()
    return noisy


GENERATORS: dict[str, Callable[..., pd.DataFrame]] = {
    generator.__name__: generator
    for generator in (mackey_glass, lorenz, rossler, narendra_plant, sine_plant, ice_cream)
}
