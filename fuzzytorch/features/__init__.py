"""From a raw window of a series to the named quantities that the default model's rules use.

The rules' conditions test descriptors, such as the strength of a season. Their conclusions are weighted sums of terms,
such as the recent trend. :func:`choose_window` lays out the window for a table, and :func:`describe` computes both
kinds from a batch of windows.
"""

from fuzzytorch.features._choosing import choose_window
from fuzzytorch.features._features import Features, describe
from fuzzytorch.features._label import Label
from fuzzytorch.features._season_lengths import DAY as DAY, YEAR as YEAR
from fuzzytorch.features._spec import WindowSpec

__all__ = ["Features", "Label", "WindowSpec", "choose_window", "describe"]
