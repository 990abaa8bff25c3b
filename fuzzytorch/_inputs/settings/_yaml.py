"""Reading and writing config.yaml. ``1e-3`` is a number there, as it is to Hydra; PyYAML alone wants ``1.0e-3``."""

import re
from pathlib import Path
from typing import Any

import yaml

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings._presets import Config

# Where text is expected, an earlier release may have written a name such as 1e3 without quotes.
_TEXT_KEYS = ("path", "dir", "target", "features", "known", "id", "time", "na_values", "sheet")


class _Loader(yaml.SafeLoader):
    pass


class _Dumper(yaml.SafeDumper):
    pass


for _kind in (_Loader, _Dumper):
    _kind.add_implicit_resolver(
        "tag:yaml.org,2002:float", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$"), list("-+.0123456789")
    )


def from_yaml(text: str) -> Any:
    config = yaml.load(text, _Loader)
    as_text = yaml.safe_load(text)
    if isinstance(config, dict):
        config |= {"out": as_text["out"]} if "out" in as_text else {}
        if isinstance(config.get("data"), dict):
            config["data"] |= {key: value for key, value in as_text["data"].items() if key in _TEXT_KEYS}
    return config


def to_yaml(config: dict[str, Any]) -> str:
    return yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=False)


def read_config(path: str | Path) -> Config:
    """Read a config.yaml, or the one in a folder, as plain values that have not been checked."""
    file = Path(path).expanduser()
    file = file / "config.yaml" if file.is_dir() else file
    try:
        config = from_yaml(file.read_text(encoding="utf-8"))
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(f"{file} cannot be read: {error}") from error
    if not isinstance(config, dict):
        raise InputError(f"{file} holds no settings.")
    return config
