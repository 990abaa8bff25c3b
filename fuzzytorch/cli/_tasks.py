"""The commands for rows without time. They have few settings and no sweeps, and so do without Hydra."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._inputs.settings import (
    FILE_KEYS,
    TASK_DATA_KEYS,
    TASK_DEFAULTS,
    TASKS,
    Config,
    TaskSettings,
    read_config,
)
from fuzzytorch._outputs.storage import (
    csv_text,
    is_table_model,
    model_path,
    new_run_folder,
    run_files,
    write_atomically,
)
from fuzzytorch._text import counted
from fuzzytorch.cli._arguments import count_value, key_and_value, parse, required, text_value

if TYPE_CHECKING:
    from fuzzytorch._runs.regression import TableModel

# The values of these keys are parsed as YAML. All others are paths and names, which stay as they were typed.
_YAML_KEYS = ("add_rules", "steps", "seed", "overwrite", "data.split")


def _value_of(key: str, arguments: list[str]) -> Any:
    texts = [one.partition("=")[2] for one in arguments if one.startswith(f"{key}=")]
    return text_value(key, texts[-1]) if texts else None


def concerns_a_table(command: str, arguments: list[str]) -> bool:
    """Whether the command is about rows without time, as told by ``task=``, ``config=`` or the saved run."""
    if command != "train":
        run = _value_of("run", arguments)
        return run is not None and is_table_model(model_path(run))
    task = _value_of("task", arguments)
    earlier = _value_of("config", arguments)
    if task is None and earlier is not None:
        task = read_config(earlier).get("task")
    return check_choice("task", task or "forecast", TASKS) != "forecast"


def _train(arguments: list[str]) -> None:
    keys = [*TASK_DEFAULTS, "config", *(f"data.{key}" for key in TASK_DATA_KEYS)]
    flags = [one for one in arguments if one.startswith("-")]
    if flags:
        raise InputError(f"{flags[0]} goes only with task=forecast.")
    earlier = _value_of("config", arguments)
    config: Config = read_config(earlier) | {"out": None, "overwrite": False} if earlier else {}
    for key, text in map(key_and_value, arguments):
        section, _, name = check_choice("setting for rows without time", key, keys).rpartition(".")
        try:
            value = yaml.safe_load(text) if key in _YAML_KEYS else text_value(key, text)
        except yaml.YAMLError:
            raise InputError(f"{key}={text} cannot be read. Write a list as [a,b].") from None
        if key != "config":
            config |= {section: {**(config.get(section) or {}), name: value}} if section else {name: value}
    settings = TaskSettings.given(config)
    from fuzzytorch._runs.regression import run_task

    out = Path(settings.out or new_run_folder()).expanduser()
    print(f"{run_task(settings, out)}\nThe predictions, rules, report and model are in {out}")


def _loaded(arguments: list[str], *keys: str) -> tuple["TableModel", dict[str, Any], dict[str, Any]]:
    """Load the run's model. Also returns all the parsed arguments, and the ``data`` settings among them."""
    from fuzzytorch._runs.regression import TableModel

    given = parse(arguments, ("run", *keys))
    data = {key.removeprefix("data."): value for key, value in given.items() if key.startswith("data.")}
    if "path" in data:
        required(data, "path", "which file to read, as in data.path=new.csv")
    return TableModel.load(model_path(given["run"])), given, data


def _checked_out(model: "TableModel", given: dict[str, Any]) -> Path:
    """The path in ``out=``, which must not be an input of the command or of the run, nor a file of a run."""
    out = Path(given["out"]).expanduser()
    inputs = (given["run"], given.get("data.path"), model.settings.data.path, model.settings.rules)
    if out.resolve() in [*(Path(one).expanduser().resolve() for one in inputs if one), *run_files(out.parent)]:
        raise InputError(f"out={out} would replace an input of this command or of its run, or a file of a run.")
    return out


_READING = ("data.path", *(f"data.{key}" for key in FILE_KEYS))


def _predict(arguments: list[str]) -> None:
    model, given, data = _loaded(arguments, "out", *_READING)
    out = given.get("out") and _checked_out(model, given)
    predictions = model.predictions(model.read(data))
    text = csv_text(predictions, ("prediction",) if model.classes else ())
    if out is None:
        sys.stdout.write(text)
    else:
        write_atomically(out, text)
        print(f"Wrote {counted(len(predictions), 'row')} to {out}.")


def _explain(arguments: list[str]) -> None:
    from fuzzytorch._runs.regression import legend

    model, given, data = _loaded(arguments, "row", *_READING)
    why = ""
    if data or "row" in given:
        columns = model.read(data)
        text = str(given.get("row", 0))
        row = count_value("row", text, least=0)
        if row >= len(columns):
            raise InputError(f"There is no row {row}. Rows count from 0, and the file has {len(columns)}.")
        sentence, reasons = model.reasons(columns.iloc[[row]])
        lines = [reasons.columns, *reasons.to_numpy()] if len(reasons) else []
        why = f"\n\n{sentence}" + "".join(
            f"\n  {first:16}{''.join(f'{cell:>10}' for cell in numbers)}  {last}".rstrip()
            for first, *numbers, last in lines
        )
    print(f"{legend(model)}\n\n{model.text}{why}")


def _export(arguments: list[str]) -> None:
    from fuzzytorch._runs.regression import WrittenRules
    from fuzzytorch.export import write_fis

    model, given, _ = _loaded(arguments, "format", "out")
    if not isinstance(model.rules, WrittenRules):
        raise InputError("Of the runs on rows without time, only those with rules= can be exported.")
    required(given, "out", "which file to write, as in out=tuned.txt or out=tuned.fis")
    out = _checked_out(model, given)
    if check_choice("format", given.get("format") or out.suffix[1:].lower(), ("txt", "fis")) == "fis":
        write_fis(model.rules.system, out)
    else:
        write_atomically(out, model.rules.system.text())
    print(f"Wrote {out}.")


TABLE_COMMANDS = {"train": _train, "predict": _predict, "explain": _explain, "export": _export}
