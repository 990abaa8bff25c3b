"""Every code block of the manual runs, and prints what the page says. scripts/docs checks the links."""

import json
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from fuzzytorch._inputs.settings._presets import complete
from tests.docs.manual import BLOCK, ROOT, follow

README = ROOT / "README.md"
PAGES = sorted(page for page in (ROOT / "docs").glob("*.md") if page.stem != "index")
WALK_THROUGHS = ("forecast-a-file", "layer-in-your-net", "rerun-a-paper", "fuzzy-rules")
# test_wheel.py follows own-project.md and own-architecture.md against the installed package.
OTHERS = [
    page
    for page in (README, *PAGES)
    if page.stem not in (*WALK_THROUGHS, "own-project", "own-architecture", "api")
    and BLOCK.search(page.read_text(encoding="utf-8"))
]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Follows a page in an empty folder. Gives the names that its code defined, and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def call(page):
        page = page if isinstance(page, Path) else ROOT / "docs" / f"{page}.md"
        names, printed, misquoted = follow(page)
        assert misquoted == []
        return names, printed

    yield call
    plt.close("all")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.stem in ("scale", "export")))
        for page in OTHERS
    ],
)
def test_the_code_blocks_run(page, load_csv, run, read):
    for name in ("load.csv", "newer.csv"):
        shutil.copy(load_csv, name)
    if "out=runs/a" not in page.read_text(encoding="utf-8"):
        shutil.copytree(run, "runs/a")
    read(page)


def test_the_first_walk_through_finds_how_the_kiosk_works(read):
    names, _ = read("forecast-a-file")
    metrics = names["forecaster"].metrics_
    assert all(metrics["test"]["mae"] < 0.8 * one["mae"] for one in metrics["baselines"].values())
    assert [rule.split(" THEN")[0] for rule in names["forecaster"].rules()] == [
        "IF temperature is above 15",
        "IF promotion is 1",
    ]
    assert names["closed"]["forecast"][2] == 0
    assert names["gain"] == pytest.approx(3 * 10 * 7, rel=0.1)
    assert Path("next_week.csv").read_text() == Path("runs/kiosk/forecast.csv").read_text()
    assert Path("kiosk.png").is_file()


def test_in_the_second_walk_through_the_layers_learn(read):
    names, printed = read("layer-in-your-net")
    linear, fuzzy = map(float, re.findall(r"misses by ([\d.]+)", printed))
    assert fuzzy < 0.7 * linear
    assert names["accuracy"] > 0.8
    assert sorted(map(str, Path().glob("*.png"))) == ["digits.png", "layer.png"]


def test_the_third_walk_through_repeats_the_thesis_and_sweeps_the_same_model(read):
    names, _ = read("rerun-a-paper")
    rows = pd.read_csv("runs/paper/nfisis.csv").query("verdict != 'not run'").set_index("case")
    assert rows["verdict"].to_dict() == dict.fromkeys(("NMR", "NTSK (RLS)", "NTSK (wRLS)"), "reproduced")
    trained = json.loads(Path("runs/one/metrics.json").read_text())
    assert trained["test"]["ndei"] == pytest.approx(rows.loc["NTSK (wRLS)", "paper"] * (500 / 499) ** 0.5, rel=1e-5)
    assert names["errors"].notna().to_numpy().sum() == 6
    assert names["errors"].loc[19, "wRLS"] == pytest.approx(trained["validation"]["ndei"])


def test_the_rules_built_by_hand_do_what_their_page_says(read):
    names, _ = read("fuzzy-rules")
    assert names["sales"][[0, -1], 0].tolist() == pytest.approx([120, 290], abs=0.1)
    assert (names["left"] <= names["right"]).all()
    assert (names["right"] - names["left"]).max() > 5


def test_inventing_an_architecture_takes_under_80_lines():
    blocks = BLOCK.findall((ROOT / "docs" / "own-architecture.md").read_text(encoding="utf-8"))
    assert sum(len(code.splitlines()) for _, language, code in blocks if language != "output") < 80


def test_a_misquoted_output_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text('```python\nprint("sold 12.5 today")\n```\n\n```output\nsold 12.4 today\nbought 12.5 today\n```\n')
    assert follow(page)[2] == ["bought 12.5 today"]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES if f"docs/{page.name}" not in README.read_text(encoding="utf-8")] == []


def test_the_readmes_headline_figures_are_those_of_the_results():
    def table(page, head):
        lines = re.search(rf"^{re.escape(head)}.*?\n\n", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)[0]
        names, _, *rows = ([cell.strip(" *") for cell in line.split("|")[1:-1]] for line in lines.strip().splitlines())
        return pd.DataFrame(rows, columns=names).set_index(names[0])

    shown = table(README, "| Data | Tasks").loc["All"].astype(float)
    measured = table(ROOT / "docs" / "results.md", "| Task | Steps")[["Ratio to Chronos-2", "Ratio of quantile loss"]]
    tasks = measured.drop("Geometric mean").astype(float)
    ratios = tasks["Ratio to Chronos-2"]
    means = tasks.prod() ** (1 / len(tasks))
    assert shown.tolist() == [len(tasks), (ratios < 1).sum(), *means.round(2), round(ratios.max(), 2)]


def test_every_data_setting_is_documented():
    text = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
    assert [key for key in complete({})["data"] if f"`data.{key}`" not in text] == []
