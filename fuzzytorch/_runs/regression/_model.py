"""What a run on rows without time leaves: its model, and that model's file."""

import io
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import TaskSettings
from fuzzytorch._learning.table_rules import Encoding, Feature
from fuzzytorch._logs import log
from fuzzytorch._outputs.storage import TABLE_MODEL_FORMAT, load_plain, write_atomically
from fuzzytorch._runs.regression._columns import Source
from fuzzytorch._runs.regression._rule_sets import LearntRules, RuleSet, WrittenRules
from fuzzytorch._text import counted, figure

_VERSION = 1
# The fields that the model file holds as they are.
_PLAIN_FIELDS = ("target", "classes", "numeric", "conditions", "text")
# Rules with a smaller share of a row than this are summed into one line of its explanation.
_LEAST_SHARE = 0.02


@dataclass(frozen=True)
class TableModel:
    """From a table's columns to predictions and their reasons.

    Attributes:
        numeric: The columns that it reads, and whether each holds numbers or else words.
        classes: Empty for a regression.
        conditions: What each rule says after IF.
        text: All the rules in words.
    """

    settings: TaskSettings
    target: str
    classes: list[str]
    numeric: dict[str, bool]
    encoding: Encoding
    rules: RuleSet
    conditions: list[str]
    text: str

    def read(self, changes: dict[str, Any]) -> pd.DataFrame:
        """Read the model's columns from a file, using the run's ``data`` settings with these ``changes``."""
        source = Source.read(self.settings.data.changed(**changes, target=None, features=list(self.numeric)))
        columns = source.columns(self.numeric)
        for note in [*source.provenance.notes, *self.encoding.surprises(columns)]:
            log.info(note)
        return columns

    def features(self, columns: pd.DataFrame) -> Tensor:
        return torch.from_numpy(self.encoding(columns))

    def predictions(self, columns: pd.DataFrame) -> pd.DataFrame:
        """A table with ``row`` and ``prediction``, and for classes a ``probability_<class>`` column each."""
        outputs = self.rules.outputs(self.features(columns)).numpy()
        rows = {"row": columns.index}
        if not self.classes:
            return pd.DataFrame(rows | {"prediction": outputs[:, 0]})
        chances = {f"probability_{name}": outputs[:, k] for k, name in enumerate(self.classes)}
        return pd.DataFrame(rows | {"prediction": np.array(self.classes)[outputs.argmax(1)]} | chances)

    def reasons(self, row: pd.DataFrame) -> tuple[str, pd.DataFrame]:
        """A sentence with the prediction for one row, and a table of the rules behind it."""
        x = self.features(row)
        outputs = self.rules.outputs(x)[0]
        (shares, adds) = self.rules.reasons(x)
        best = int(outputs.argmax())
        value = f"{self.classes[best]} ({outputs[best]:.0%})" if self.classes else figure(outputs.item())
        sentence = f"For row {row.index[0]}, {self.target} is predicted to be {value}."
        order = [r for r in shares[0].argsort(descending=True).tolist() if shares[0, r] > 0]
        groups = [(f"rule {r + 1}", [r], self.conditions[r]) for r in order if shares[0, r] >= _LEAST_SHARE]
        rest = order[len(groups) :]
        if rest:
            groups.append((counted(len(rest), "other rule"), rest, ""))
        table = pd.DataFrame({"rule": [one[0] for one in groups]})
        table["share"] = [f"{shares[0, one[1]].sum():.0%}" for one in groups]
        if adds is not None:
            table["adds"] = [figure(adds[0, one[1]].sum().item()) for one in groups]
        table["condition"] = [one[2] for one in groups]
        return sentence + (" No rule fires there, so that is the default." if not order else ""), table

    def save(self, path: Path) -> None:
        content = {
            "format": TABLE_MODEL_FORMAT,
            "format_version": _VERSION,
            "config": self.settings.plain(),
            "features": [asdict(feature) for feature in self.encoding.features],
            "rules": self.rules.packed(),
            **{key: getattr(self, key) for key in _PLAIN_FIELDS},
        }
        buffer = io.BytesIO()
        torch.save(content, buffer)
        write_atomically(path, buffer.getvalue())

    @classmethod
    def load(cls, path: Path) -> "TableModel":
        content = load_plain(path, "model file")
        is_table_model = isinstance(content, dict) and content.get("format") == TABLE_MODEL_FORMAT
        if not is_table_model or content.get("format_version") != _VERSION:
            raise InputError(f"{path} is not a model of a table that this release of fuzzytorch can read.")
        try:
            return cls(
                settings=TaskSettings.given(content["config"]),
                encoding=Encoding(tuple(Feature(**feature) for feature in content["features"])),
                rules=(WrittenRules if "text" in content["rules"] else LearntRules).unpacked(content["rules"]),
                **{key: content[key] for key in _PLAIN_FIELDS},
            )
        except (AttributeError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{path} is damaged or from a newer release: {error}") from error
