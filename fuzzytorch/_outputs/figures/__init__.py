"""matplotlib figures. It is slow to import, so this package is imported only where one is wanted."""

from fuzzytorch._outputs.figures._forecast import draw_forecast as draw_forecast
from fuzzytorch._outputs.figures._rules import draw_histograms as draw_histograms, states_figure as states_figure
from fuzzytorch._outputs.figures._structure import structure_figure as structure_figure

__all__: list[str] = []
