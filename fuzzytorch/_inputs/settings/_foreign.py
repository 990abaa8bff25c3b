"""The ``model`` section when it names a class by ``_target_``."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import ConfigDict

from fuzzytorch._errors import check_count
from fuzzytorch._inputs.settings._limits import Demand
from fuzzytorch._inputs.settings._model import ModelSettings
from fuzzytorch._inputs.settings._presets import TARGET
from fuzzytorch._inputs.settings._targets import instantiate, locate, parameters_of

_USUAL_BATCH_SIZE = 256


class ForeignModelSettings(ModelSettings):
    """Keys other than those of ``ModelSettings`` are passed to the user's class, which checks them itself."""

    model_config = ConfigDict(extra="allow")

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        name = str(values[TARGET]).rpartition(".")[2]
        return super().of({"name": name, "data_defaults": {}, **values, "module": name})

    def changed(self, **changes: Any) -> Self:
        # The inherited method reads attributes, and would find a method where an argument has the same name as one.
        return self.of(self.plain() | changes)

    @property
    def rows_per_step(self) -> int | None:
        """The batch size for a class that does not batch its own data. None means all rows at once."""
        size = self.arguments.get("batch_size", _USUAL_BATCH_SIZE)
        return None if size is None else check_count("model.batch_size", size)

    def counts(self) -> Iterator[Demand]:
        return iter(())

    def located(self) -> Any:
        """Import the class that ``_target_`` names."""
        return locate(self.arguments[TARGET], "model")

    def build(self, in_features: int, out_features: int, arguments: Mapping[str, Any] | None = None) -> Any:
        """Import and call the class. It and any class among its arguments get the sizes, if they accept them."""
        sizes = {"in_features": in_features, "out_features": out_features}
        given = dict(arguments or self.arguments)
        parameters = parameters_of(self.located())
        if any(one.kind is inspect.Parameter.VAR_KEYWORD for one in parameters.values()):
            # A subclass that passes everything on to one of our models.
            given = (sizes if any(one.kind is one.VAR_POSITIONAL for one in parameters.values()) else {}) | given
        elif "batch_size" not in parameters:
            given.pop("batch_size", None)
        return instantiate(given, "model", sizes)
