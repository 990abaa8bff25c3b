"""``fuzzytorch compare``."""

from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from fuzzytorch._errors import InputError, check_flag
from fuzzytorch._inputs.settings import Config, as_list
from fuzzytorch.backtest import check_folder, check_shared, settings_by_model, without_rivals
from fuzzytorch.cli._arguments import text_value
from fuzzytorch.cli._composing import has_own_configs, run_jobs
from fuzzytorch.forecaster import Forecaster

_BACKTEST_KEYS = ("models", "baselines", "folds", "window", "seeds", "season", "update")
_NO_SWEEP = "compare takes lists instead of -m, as in models=[tsk,ntsk] seeds=[0,1,2] grid.n_rules=[2,4,8]."
_REFUSED = {
    "-m": _NO_SWEEP,
    "--multirun": _NO_SWEEP,
    "grid": "Name the setting to search, as in grid.n_rules=[2,4,8].",
    "refit": "refit is for train. compare keeps no model.",
    "resume": "resume is for train. A comparison starts afresh.",
}


def _value(argument: str) -> Any:
    """Parse an argument's value by Hydra's grammar, in which ``a,b`` and ``range(2,9)`` are lists too."""
    try:
        override = OverridesParser.create().parse_override(argument)
        return list(override.sweep_iterator()) if override.is_sweep_override() else override.value()
    except HydraException as error:
        raise InputError(f'"{argument}" cannot be read. Write a list as [a,b], with no spaces.') from error


def _with_settings(models: Any, current_model: dict[str, Any], shared: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Give each of the ``models`` those of the ``shared`` settings that it has. A key that none has is refused."""
    settings = settings_by_model(without_rivals(models, {}), current_model)
    for key in shared:
        check_shared("model", key, settings)
    return {
        name: {key: value for key, value in shared.items() if key in settings.get(name, ())} for name in as_list(models)
    }


def run(arguments: list[str]) -> None:
    several = any(one.startswith("models=") for one in arguments)
    options: dict[str, Any] = {}
    sections: dict[str, dict[str, Any]] = {"grid": {}, "model": {}}
    rest = []
    out = None
    for argument in arguments:
        key, equals, text = argument.partition("=")
        section, _, setting = key.partition(".")
        if key in _REFUSED:
            raise InputError(_REFUSED[key])
        if key in ("model", "seed") and "," in text:
            raise InputError(f"For several, write {key}s=[{text.strip('[]')}].")
        if key == "model" and several and not has_own_configs(arguments):
            raise InputError("Give model= or models=, not both.")
        if equals and key in _BACKTEST_KEYS:
            options[key] = _value(argument)
        elif equals and (section == "grid" or (section == "model" and setting and several)):
            sections[section][setting] = _value(argument)
        elif equals and key == "out":
            out = text_value(key, text)
        else:
            rest.append(argument)

    def compare(config: Config) -> None:
        overwrite = check_flag("overwrite", config["overwrite"])
        if out is not None:
            check_folder(Path(out).expanduser(), overwrite, config["data"]["path"])
        forecaster = Forecaster.from_config(config)
        if sections["model"]:
            current_model = forecaster._settings.model.plain()
            options["models"] = _with_settings(options["models"], current_model, sections["model"])
        result = forecaster.backtest(**options, grid=sections["grid"])
        print(f"\n{result}", flush=True)
        if out is not None:
            result.save(out, overwrite)
            print(f"The tables{' and the curve' if len(result.curve) else ''} are in {out}")
        if result.summary["rmse"][~result.summary["baseline"]].isna().all():
            raise InputError("No model could be fitted on any fold.")

    run_jobs(compare, rest, default_out=None, command="compare", own_keys=_BACKTEST_KEYS)
