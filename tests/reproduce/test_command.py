"""The reproduce command, and what every paper's rows promise."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fuzzytorch._inputs.settings._presets import complete
from fuzzytorch._runs.reproduce import _measuring, _runs
from fuzzytorch._runs.reproduce._measuring import PAPERS, judged, load_paper, published_figures
from fuzzytorch._runs.reproduce._page import count, page
from fuzzytorch._runs.reproduce._rows import Check, ErrorRow, Paper, StatisticRow
from fuzzytorch._runs.reproduce._runs import Recipe

RESULTS = Path(__file__).parent.parent.parent / "docs" / "reproduced"
SMALL = "data.generator_options.n_rows=300 data.lags=3 data.horizon=[6] trainer.max_epochs=1"


@pytest.fixture
def toy(monkeypatch):
    base = f"+{SMALL}"
    rows = [
        ErrorRow("1", "generated", "RMSE", Recipe(f"{base} model=tsk"), Recipe(f"{base} model=ntsk", random=False)),
        ErrorRow("2", "from a file", "MAE", Recipe("data=google model=nmr", random=False)),
    ]
    paper = Paper("A toy", "Small.", {"1": "First.", "2": "Second."}, rows)
    for module in ("fuzzytorch.cli._reproduce", _measuring.__name__):
        monkeypatch.setattr(f"{module}.load_paper", lambda name: paper)
    monkeypatch.setattr(_measuring, "published_figures", lambda name: {("1", "generated", "RMSE"): 1e-9})
    monkeypatch.delenv("FUZZYTORCH_DATA", raising=False)


def test_a_row_holds_what_train_gives(toy, cli):
    assert cli("reproduce", "paper=hdfm", "tables=[1]", "seeds=2", "out=r")[0] == 0
    assert cli("train", "-m", *SMALL.split(), "model=tsk", "seed=0,1", "out=t")[0] == 0
    trained = [pd.read_json(f"t/{seed}/metrics.json", typ="series") for seed in (0, 1)]
    errors, row = [one["test"]["rmse"] for one in trained], pd.read_csv("r/hdfm.csv").iloc[0]
    expected = [np.mean(errors), np.std(errors, ddof=1), trained[0]["baselines"]["ridge"]["rmse"], 8]
    assert row[["paper", "paper_sd", "ridge", "paper_rules"]].tolist() == pytest.approx(expected, rel=1e-5)
    assert (row["verdict"], row["published"], np.isnan(row["default_sd"])) == ("worse", 1e-9, True)


def test_a_missing_file_is_named_and_a_restart_makes_only_its_runs(toy, cli):
    status, out, error = cli("reproduce", "paper=hdfm", "seeds=2", "out=r")
    assert (status, "Made 3 new runs" in out) == (2, True)
    assert "google_stock_2004_2010.csv" in error
    assert pd.read_csv("r/hdfm.csv")["verdict"].tolist() == ["worse", "not run"]

    for last, made in ((1.0, "1 new run."), (1.0, "0 new runs"), (2.0, "1 new run.")):
        pd.DataFrame({"price": [*np.sin(np.arange(99)), last]}).to_csv("google_stock_2004_2010.csv", index=False)
        status, out, _ = cli("reproduce", "paper=hdfm", "seeds=2", "out=r", "data.dir=.")
        assert (status, made in out) == (0, True)
    assert "left as they are" in cli("reproduce", "paper=hdfm", "seeds=2", "out=r")[2]
    assert "The paper prints no figure" in Path("r/hdfm.md").read_text()


@pytest.mark.parametrize(("verdicts", "kept"), [(["not run", "worse"], True), (["worse", "not run"], False)])
def test_earlier_tables_are_kept_if_a_row_would_lose_its_figure(toy, cli, verdicts, kept):
    names = {"table": ["1", "2"], "case": ["generated", "from a file"], "metric": ["RMSE", "MAE"]}
    pd.DataFrame(names | {"verdict": verdicts, "why": ""}).to_csv("hdfm.csv", index=False)
    assert ("left as they are" in cli("reproduce", "paper=hdfm", "seeds=1", "out=.")[2]) == kept


def test_a_data_file_is_hashed_once(tmp_path, monkeypatch):
    pd.DataFrame({"price": np.sin(np.arange(99))}).to_csv(tmp_path / "google_stock_2004_2010.csv", index=False)
    runs, read = _runs.Runs(tmp_path, 1, str(tmp_path)), []
    runs.training = False
    monkeypatch.setattr(Path, "read_bytes", lambda path: read.append(path.name) or b"")
    for model in ("nmr", "ntsk"):
        with pytest.raises(_runs.NotRunError):
            runs.metrics(Recipe(f"data=google model={model}"))
    assert read.count("google_stock_2004_2010.csv") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Say which paper"),
        (["paper=hdmf"], 'mean "hdfm"'),
        (["paper=hdfm", "tables=[3]"], "Unknown table"),
        (["paper=hdfm", "seeds=0"], "seeds must be"),
    ],
)
def test_mistakes_are_named(cli, arguments, message):
    status, _, error = cli("reproduce", *arguments)
    assert (status, message in error) == (2, True)


def test_a_tenth_either_way_is_reproduced():
    verdicts = [ErrorRow("1", "", "", Recipe("")).judge(1.0, measured)[0] for measured in (0.89, 0.91, 1.09, 1.11)]
    assert verdicts == ["better", "reproduced", "reproduced", "worse"]


@pytest.mark.parametrize(("check", "why"), [(1.05, "Cause: the rate."), (1.2, "Cause not known. A guess: luck.")])
def test_a_cause_is_known_only_if_its_check_meets_the_published_figure(check, why):
    row = ErrorRow("1", "", "", Recipe(""), check=Check("the rate.", Recipe("")), guess="luck.")
    line = judged(row, 1.0, {"paper": 3.0, "check": check})
    assert (line["why"].endswith(why), line["cause_known"]) == (True, check < 1.1)


def test_a_mean_that_one_seed_makes_is_shown_with_its_median():
    class OneWildSeed:
        def metrics(self, recipe):
            baselines = {"persistence": {"rmse": 1}, "ridge": {"rmse": 1}}
            return [[{"test": {"rmse": one}, "n_rules": 1, "baselines": baselines}] for one in (0.1, 0.2, 3e7)]

    row = ErrorRow("1", "", "RMSE", Recipe(""))
    table = pd.DataFrame([judged(row, 0.2, row.measure(OneWildSeed()))])
    assert "median 0.2, mean 1e+07" in page("toy", Paper("", "", {"1": ""}, [row]), table, 3)


@pytest.mark.parametrize("name", PAPERS)
def test_no_forecast_is_counted_twice(name):
    counted = [row for row in load_paper(name).rows if row.counted]
    assert all(type(row) is ErrorRow for row in counted)
    # Where one run forecasts several steps, the metric names the step.
    forecasts = [(tuple(row.paper.overrides.split()), row.paper.folds, row.metric.partition(",")[2]) for row in counted]
    assert len(set(forecasts)) == len(forecasts) > 0


@pytest.mark.parametrize("name", PAPERS)
def test_the_docs_give_the_count_of_the_kept_table(name):
    table = pd.read_csv(RESULTS / f"{name}.csv")
    verdicts = table["verdict"][table["counted"]]
    counts = [len(verdicts), *((verdicts == one).sum() for one in ("reproduced", "better", "worse"))]
    cells = " | ".join(map(str, [*counts, (table["cause_known"] & table["counted"]).sum()]))
    assert f"reproduced/{name}.md) | {cells} |" in (RESULTS.parent / "papers.md").read_text()
    assert count(table) in (RESULTS / f"{name}.md").read_text()


def test_p_values_agree_on_the_same_side_of_their_level():
    row = StatisticRow("1", "", "p", lambda runs: 0.0, level=0.05)
    assert [row.judge(1e-20, p)[0] for p in (0.04, 0.06)] == ["reproduced", "worse"]


@pytest.mark.parametrize("name", PAPERS)
def test_rows_published_figures_and_the_kept_table_agree(name):
    paper, published = load_paper(name), published_figures(name)
    keys = [(row.table, row.case, row.metric) for row in paper.rows]
    assert len(set(keys)) == len(keys)
    assert {row.table for row in paper.rows} == set(paper.tables)
    assert published
    assert set(published) <= set(keys)

    kept = pd.read_csv(RESULTS / f"{name}.csv", dtype={"table": str, "case": str}).set_index(
        ["table", "case", "metric"]
    )
    assert kept.index.tolist() == keys
    assert kept["published"].dropna().to_dict() == pytest.approx(published, rel=1e-5, abs=0)
    assert set(kept["verdict"]) <= {"reproduced", "better", "worse", "not comparable"}


@pytest.mark.parametrize("name", PAPERS)
@pytest.mark.slow
def test_recipes_are_valid_settings(name):
    recipes = {
        one
        for row in load_paper(name).rows
        if isinstance(row, ErrorRow)
        for one in (row.paper, row.default, row.check and row.check.recipe)
        if one
    }
    assert recipes
    # Hydra is slow, so a spread of them stands for all.
    for recipe in sorted(recipes, key=repr)[:: -(-len(recipes) // 20)]:
        assert complete(_runs._config(recipe.overrides, recipe.folds[-1]))["model"]["name"]
