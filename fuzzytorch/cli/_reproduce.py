"""``fuzzytorch reproduce``."""

from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import write_atomically
from fuzzytorch._runs.reproduce import (
    PAPERS,
    Runs,
    aligned,
    asked_rows,
    count,
    load_paper,
    loses_rows,
    measure,
    measured_rows,
    page,
    tally,
)
from fuzzytorch._text import counted
from fuzzytorch.cli._arguments import count_value, parse, required, split_items

_MOST_ROWS_PRINTED = 30


def run(arguments: list[str]) -> None:
    given = parse(arguments, ("paper", "tables", "cases", "seeds", "out", "data.dir"))
    required(given, "paper", f"which paper, as in paper=hdfm. Choices: {', '.join(PAPERS)}")
    name = given["paper"]
    seeds = given.get("seeds") or "5"
    paper = load_paper(name)
    n_seeds = count_value("seeds", seeds)
    asked = asked_rows(paper, *(split_items((given.get(key) or "").strip("[]")) for key in ("tables", "cases")))
    out = Path(given.get("out") or "runs/reproduce").expanduser()
    if out.is_file():
        raise InputError(f"out={out} is a file, and the results need a folder.")

    runs = Runs(out / "runs", n_seeds, given.get("data.dir"))
    earlier = measured_rows(out / f"{name}.csv")
    table, missing = measure(name, runs, asked, earlier)
    if missing and loses_rows(table, earlier):
        raise InputError("\n".join([f"The tables in {out} were left as they are, for want of these files:", *missing]))
    write_atomically(out / f"{name}.md", page(name, paper, table, n_seeds))
    write_atomically(out / f"{name}.csv", table.to_csv(index=False, lineterminator="\n", float_format="%.6g"))
    if len(asked) <= _MOST_ROWS_PRINTED:
        print(aligned(table.iloc[asked]), end="\n\n")
    print(f"Made {counted(runs.n_made, 'new run')}. Rows: {tally(table)}\n{count(table)}")
    print(f"The tables are in {out / name}.md and .csv")
    if missing:
        raise InputError("\n".join(["Some rows were not run, for want of these files:", *missing]))
