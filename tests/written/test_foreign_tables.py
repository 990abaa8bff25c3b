"""``tune`` takes the tables of other libraries, as ``Forecaster`` does."""

import pytest

from fuzzytorch.written import parse_rules, tune

RULES = """\
input temp from 0 to 30: low, high
output load from 900 to 1400
IF temp is low THEN load = 1000
IF temp is high THEN load = 1200
"""


@pytest.mark.parametrize(("library", "constructor"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_a_polars_or_arrow_table_tunes_as_the_pandas_one_does(table, library, constructor):
    pytest.importorskip("pyarrow")
    foreign = getattr(pytest.importorskip(library), constructor)(table[["load", "temp"]].to_dict("list"))
    system = parse_rules(RULES)
    assert tune(system, foreign, foreign, steps=3).text() == tune(system, table, table, steps=3).text()
