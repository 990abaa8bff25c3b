"""Commands on a saved run find what it was made from: its files and its classes."""

from pathlib import Path

RULES = """\
input temp from 0 to 30: low, high
output load from 900 to 1400
IF temp is low THEN load = 1000
IF temp is high THEN load = 1200
"""


def test_a_run_on_rows_without_time_knows_its_files_from_another_folder(cli, table, monkeypatch):
    table.to_csv("load.csv", index=False)
    Path("load.txt").write_text(RULES)
    assert cli("train", "task=regression", "data.path=load.csv", "rules=load.txt", "steps=0", "out=a")[0] == 0
    expected = cli("predict", "run=a")[:2]
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert cli("predict", "run=../a")[:2] == expected
    assert "would replace" in cli("export", "run=../a", "out=../load.txt")[2]


def test_a_run_that_names_a_class_can_be_updated_if_that_is_trusted(cli, table):
    table[:300].to_csv("load.csv", index=False)
    table.to_csv("newer.csv", index=False)
    name = "lightning.pytorch.callbacks.Timer"
    settings = ["model=ntsk", "data.path=load.csv", "data.target=load", "logger=none"]
    assert cli("train", *settings, f"+callbacks.timer._target_={name}", "out=a")[0] == 0
    assert f"add trust=[{name}]" in cli("update", "run=a", "data.path=newer.csv")[2]
    assert cli("update", "run=a", "data.path=newer.csv", f"trust=[{name}]")[0] == 0
