"""The papers' tables, measured again. ``fuzzytorch reproduce`` is the public front."""

from fuzzytorch._runs.reproduce._measuring import (
    PAPERS as PAPERS,
    asked_rows as asked_rows,
    load_paper as load_paper,
    loses_rows as loses_rows,
    measure as measure,
    measured_rows as measured_rows,
)
from fuzzytorch._runs.reproduce._page import aligned as aligned, count as count, page as page, tally as tally
from fuzzytorch._runs.reproduce._runs import Runs as Runs

__all__: list[str] = []
