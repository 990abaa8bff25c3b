"""``fuzzytorch reproduce``."""

from pathlib import Path

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._text import counted
from fuzzytorch.cli._arguments import count_value, parse, required, split_items
from fuzzytorch.reproduce import PAPERS, Runs, count, load_paper, loses_rows, measure, page, tally
from fuzzytorch.storage import write_atomically


def run(arguments: list[str]) -> None:
    given = parse(arguments, ("paper", "tables", "seeds", "out", "data.dir"))
    required(given, "paper", f"which paper, as in paper=hdfm. Choices: {', '.join(PAPERS)}")
    name, seeds = given["paper"], given.get("seeds") or "5"
    paper, n_seeds = load_paper(name), count_value("seeds", seeds)
    asked = split_items((given.get("tables") or "").strip("[]"))
    tables = [check_choice("table", one, paper.tables) for one in asked] or list(paper.tables)
    out = Path(given.get("out") or "runs/reproduce").expanduser()
    if out.is_file():
        raise InputError(f"out={out} is a file, and the results need a folder.")

    runs = Runs(out / "runs", n_seeds, given.get("data.dir"))
    table, missing = measure(name, runs, tables)
    if missing and loses_rows(table, out / f"{name}.csv"):
        raise InputError("\n".join([f"The tables in {out} were left as they are, for want of these files:", *missing]))
    write_atomically(out / f"{name}.md", page(name, paper, table, n_seeds))
    write_atomically(out / f"{name}.csv", table.to_csv(index=False, lineterminator="\n", float_format="%.6g"))
    print(f"Made {counted(runs.n_made, 'new run')}. Rows: {tally(table)}\n{count(table)}")
    print(f"The tables are in {out / name}.md and .csv")
    if missing:
        raise InputError("\n".join(["Some rows were not run, for want of these files:", *missing]))
