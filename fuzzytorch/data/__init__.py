"""From a file or a generator to windows."""

from fuzzytorch.data._generators import add_noise, lorenz, mackey_glass, narendra_plant, rossler, sine_plant
from fuzzytorch.data._reading import read_table

__all__ = ["add_noise", "lorenz", "mackey_glass", "narendra_plant", "read_table", "rossler", "sine_plant"]
