"""From series to samples: windows, splits and scaling."""

from fuzzytorch._inputs.samples._preparing import log_samples as log_samples, prepare as prepare
from fuzzytorch._inputs.samples._problem import Problem as Problem
from fuzzytorch._inputs.samples._raw import (
    LEAST_HISTORY as LEAST_HISTORY,
    RawProblem as RawProblem,
    RawWindow as RawWindow,
    RawWindows as RawWindows,
)
from fuzzytorch._inputs.samples._readings import (
    DAYS_BEFORE_MONTH as DAYS_BEFORE_MONTH,
    FARTHEST_EVENT as FARTHEST_EVENT,
    FILLED_FROM as FILLED_FROM,
    LEAP_DAY as LEAP_DAY,
    Reader as Reader,
    Reading as Reading,
    ReadingKind as ReadingKind,
    is_coarse as is_coarse,
)
from fuzzytorch._inputs.samples._scaling import Scaling as Scaling
from fuzzytorch._inputs.samples._series_scales import Resizing as Resizing, SeriesScales as SeriesScales
from fuzzytorch._inputs.samples._splits import PARTS as PARTS, Part as Part, Split as Split
from fuzzytorch._inputs.samples._wild import WILD_ROWS as WILD_ROWS
from fuzzytorch._inputs.samples._window import Window as Window, timed as timed
from fuzzytorch._inputs.samples._windows import Windows as Windows, some_of as some_of

__all__: list[str] = []
