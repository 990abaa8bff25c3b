"""Labels and axes that the figures share."""

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

# For ticks that are years, months, days, hours, minutes and seconds; and for the first within the next larger unit.
_FORMATS = ["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
_FIRSTS = ["%Y", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]


def time_axis(axes: Axes, times: pd.Series) -> None:
    if pd.api.types.is_datetime64_any_dtype(times):
        locator = dates.AutoDateLocator(tz=times.dt.tz, minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, times.dt.tz, _FORMATS, _FIRSTS, show_offset=False)
        )
