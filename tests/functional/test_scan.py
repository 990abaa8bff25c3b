import pytest
import torch

from fuzzytorch.functional import exponential_memory
from fuzzytorch.layers import LinkLayer, MemoryNeuron


def loop(x, rate, state):
    trace = []
    for row in x.unbind(-2):
        trace.append(state)
        state = rate * row + (1 - rate) * state
    return torch.stack(trace, -2), state


@pytest.mark.parametrize("steps", [1, 2, 7, 64, 65])
def test_scan_matches_a_loop_also_at_rates_0_and_1(steps):
    x, state = torch.randn(3, steps, 4, dtype=torch.float64), torch.randn(3, 4, dtype=torch.float64)
    rate = torch.tensor([0, 0.01, 0.6, 1], dtype=torch.float64)
    torch.testing.assert_close(exponential_memory(x, rate, state), loop(x, rate, state))


def test_chunks_that_pass_on_the_state_equal_the_whole():
    neuron, x = MemoryNeuron(2, rate=0.2), torch.randn(20, 2)
    first, state = neuron(x[:7])
    second, state = neuron(x[7:], state)
    torch.testing.assert_close((torch.cat([first, second]), state), neuron(x))


def test_float32_follows_the_closed_form_over_100000_steps():
    rate = torch.tensor([1e-5, 1e-3])
    _, state = exponential_memory(torch.ones(100_000, 2), rate)
    torch.testing.assert_close(state.double(), 1 - (1 - rate.double()) ** 100_000, atol=1e-5, rtol=0)


def test_link_layer_matches_its_recursion():
    y, latest = torch.randn(4, 5), torch.randn(4)
    previous, expected = latest, []
    for step in y.T:
        previous = 0.9 * step + 0.1 * previous
        expected.append(previous)
    torch.testing.assert_close(LinkLayer()(y, latest), torch.stack(expected, -1))
