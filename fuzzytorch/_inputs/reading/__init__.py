"""From bytes, or a generator, to a table."""

from fuzzytorch._inputs.reading._cells import (
    CLOCK as CLOCK,
    DATE as DATE,
    MONTH as MONTH,
    SUMMARY as SUMMARY,
    folded as folded,
    is_time_name as is_time_name,
    is_year as is_year,
)
from fuzzytorch._inputs.reading._columns import (
    column_values as column_values,
    find_column as find_column,
    matching as matching,
    numeric_columns as numeric_columns,
)
from fuzzytorch._inputs.reading._frames import (
    ForeignTable as ForeignTable,
    as_frame as as_frame,
    index_columns as index_columns,
)
from fuzzytorch._inputs.reading._generators import (
    add_noise as add_noise,
    lorenz as lorenz,
    mackey_glass as mackey_glass,
    narendra_plant as narendra_plant,
    rossler as rossler,
    sine_plant as sine_plant,
)
from fuzzytorch._inputs.reading._ice_cream import ice_cream as ice_cream
from fuzzytorch._inputs.reading._numbers import holds_numbers as holds_numbers, holds_words as holds_words
from fuzzytorch._inputs.reading._provenance import Provenance as Provenance, excerpt as excerpt
from fuzzytorch._inputs.reading._reading import read_table as read_table
from fuzzytorch._inputs.reading._sources import (
    MissingDataError as MissingDataError,
    load_table as load_table,
    published_path as published_path,
)
from fuzzytorch._inputs.reading._spellings import spellings as spellings

__all__: list[str] = []
