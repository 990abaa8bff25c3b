import numpy as np
import pandas as pd
import pytest

from fuzzytorch import data


def test_euler_mackey_glass_is_the_series_of_the_nfisis_reference(reference):
    expected = pd.read_csv(reference("nfisis_mackey_glass.csv"))["x4"]
    np.testing.assert_allclose(data.mackey_glass(700, method="euler", discard=519)["x"], expected, atol=1e-9)


def test_mackey_glass_starts_on_its_closed_form():
    # Until the delay has passed, the delayed term is constant and the equation is linear.
    rest, t = 2 * 1.2 / (1 + 1.2**10), np.arange(18)
    np.testing.assert_allclose(data.mackey_glass(18, discard=0)["x"], rest + (1.2 - rest) * np.exp(-0.1 * t), atol=1e-9)


def test_mackey_glass_agrees_with_very_fine_euler_steps():
    fine = data.mackey_glass(100_001, step=0.001, method="euler", discard=0)["x"][::1000]
    np.testing.assert_allclose(data.mackey_glass(101, discard=0)["x"], fine, atol=5e-4)


@pytest.mark.parametrize(
    ("generator", "velocity"),
    [
        (data.lorenz, lambda x, y, z: (10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z)),
        (data.rossler, lambda x, y, z: (-y - z, x + 0.15 * y, 0.2 + z * (x - 10))),
    ],
)
def test_flows_obey_their_equations(generator, velocity):
    states = generator(500, step=1e-3, discard=0).to_numpy()
    slopes = (states[:-4] - 8 * states[1:-3] + 8 * states[3:-1] - states[4:]) / 12e-3
    np.testing.assert_allclose(slopes, np.transpose(velocity(*states[2:-2].T)), atol=1e-4)


def test_narendra_plant_obeys_its_equation_and_input_schedule():
    u, y = data.narendra_plant().to_numpy().T
    k = np.arange(2, 1899)
    expected = (y[k] * y[k - 1] * y[k - 2] * u[k - 1] * (y[k - 2] - 1) + u[k]) / (1 + y[k - 1] ** 2 + y[k - 2] ** 2)
    np.testing.assert_allclose(y[k + 1], expected)
    assert (y[0], set(u[1150:1400]), set(u[1400:1650])) == (0, {1}, {-1})


def test_sine_plant_obeys_equation_5_11_of_the_thesis():
    y, k = data.sine_plant()["y"].to_numpy(), np.arange(2, 5202)
    expected = y[k - 1] * y[k - 2] * (y[k - 1] - 0.5) / (1 + y[k - 1] ** 2 + y[k - 2] ** 2) - np.sin(
        2 * np.pi * (k - 1) / 25
    )
    np.testing.assert_allclose(y[k], expected, atol=1e-12)


def test_noise_is_relative_to_each_column_and_repeatable():
    clean = data.rossler(discard=0)
    noisy = data.add_noise(clean, 0.1)
    np.testing.assert_allclose((noisy - clean).std() / clean.std(), 0.1, rtol=0.05)
    assert noisy.equals(data.add_noise(clean, 0.1))
