import shutil
from pathlib import Path

import pytest

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("arguments", [["out=new/m.FIS"], ["format=fis", "out=new/m.txt"]])
def test_the_format_is_given_or_read_from_the_ending(cli, run, arguments):
    status, output, _ = cli("export", f"run={run}", *arguments)
    (written,) = Path("new").iterdir()
    assert (status, output) == (0, f"Wrote {written}.\n")
    assert written.read_text().startswith("[System]\nName='load'\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "which file"),
        (["out=m.txt"], "does not tell the format"),
        (["out=m", "format=onx"], 'Did you mean "onnx"'),
        (["out=m.onnx", "format=fis"], "ends in .onnx"),
        (["out=.", "format=fis"], "is a folder"),
        (["out=" + "m" * 300 + ".fis"], "Cannot write"),
        (["out=m.fis", f"run={RELEASED / 'v1_it2tsk.pt'}"], "type-2"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(cli, run, arguments, message):
    status, _, error = cli("export", f"run={run}", *arguments)
    assert status == 2
    assert message in error
    assert not list(Path().iterdir())


@pytest.mark.parametrize("out", ["a/model.pt", "a/forecast.csv", "a/checkpoints/data.sha256", "copy.pt", "data"])
def test_the_runs_files_its_data_and_the_model_itself_are_never_replaced(cli, run, load_csv, out):
    shutil.copytree(run, "a")
    shutil.copy(run / "model.pt", "copy.pt")
    path = load_csv if out == "data" else Path(out)
    before = path.read_bytes()
    status, _, error = cli("export", "run=copy.pt", "format=fis", f"out={path}")
    assert (status, path.read_bytes()) == (2, before)
    assert "would replace" in error
