"""From a table to series on a time axis."""

from fuzzytorch._inputs.series._ahead import reaching_ahead as reaching_ahead
from fuzzytorch._inputs.series._building import (
    log_reading as log_reading,
    make_panel as make_panel,
    read_panel as read_panel,
)
from fuzzytorch._inputs.series._calendar import (
    CYCLE_PLACES as CYCLE_PLACES,
    POSITIONS as POSITIONS,
    calendar_terms as calendar_terms,
    calendar_values as calendar_values,
    opening_seasons as opening_seasons,
    places_in_cycles as places_in_cycles,
    seasons as seasons,
    seconds_per_step as seconds_per_step,
    steps_ahead_of_utc as steps_ahead_of_utc,
)
from fuzzytorch._inputs.series._clock import Clock as Clock
from fuzzytorch._inputs.series._holidays import ANY_HOLIDAY as ANY_HOLIDAY, step_boundaries as step_boundaries
from fuzzytorch._inputs.series._ids import BETWEEN_IDS as BETWEEN_IDS, id_names as id_names
from fuzzytorch._inputs.series._joining import joined as joined
from fuzzytorch._inputs.series._panel import IS_WORD as IS_WORD, Panel as Panel, flag_name as flag_name
from fuzzytorch._inputs.series._zones import instants as instants, local_times as local_times

__all__: list[str] = []
