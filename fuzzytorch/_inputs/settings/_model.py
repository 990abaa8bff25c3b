"""What the ``model`` section holds for every model."""

from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings._data import Form, SampleSettings, ScaleTo
from fuzzytorch._inputs.settings._limits import Demand
from fuzzytorch._inputs.settings._presets import TARGET
from fuzzytorch._inputs.settings._section import Count, Flag, Section, Text
from fuzzytorch._inputs.settings._targets import instantiate


class DataDefaults(Section):
    """A model's choices for the ``data`` settings that the user leaves open.

    Attributes:
        lags_with_gaps: Replaces ``lags`` when many values are missing, because a few lags would then often all be
            values that were carried forward.
        skips_wild: Whether an outlier, a target far outside the range of the rows before it, counts as missing.
            None leaves it to the kind of window.
    """

    lags: Count = 24
    lags_with_gaps: Count | None = None
    skips_wild: Flag | None = None
    form: Form = "changes"
    scale_to: ScaleTo = "standard"

    def skips_outliers(self, data: SampleSettings, otherwise: bool) -> bool:
        """Whether outliers count as missing: by ``data.skip_outliers``, else by the model, else as ``otherwise``."""
        return next(choice for choice in (data.skip_outliers, self.skips_wild, otherwise) if choice is not None)


class Shape(NamedTuple):
    """The size of the data that a model is to be fitted on.

    Attributes:
        n_tested: How many of the inputs the rules' conditions test.
        n_steps: How many steps ahead are forecast.
        has_gaps: Whether some training targets are missing.
    """

    n_samples: int
    n_inputs: int
    n_tested: int
    n_steps: int
    has_gaps: bool

    def least_squares(self, n_unknowns: int, by_step: bool = False) -> Demand:
        """The memory for normal equations. A solve holds about four copies, and with gaps each step has its own."""
        cells = 4 * n_unknowns**2 * (self.n_steps if by_step or self.has_gaps else 1)
        return Demand("cells", cells, f"values (least squares for {n_unknowns:,} coefficients)")

    def by_sample(self, count: int, things: str) -> Demand:
        """The memory for ``count`` values for each sample. ``things`` names them in the error."""
        return Demand("cells", self.n_samples * count, f"values (samples x {things})")


class ModelSettings(Section):
    """The keys declared here describe the model. Those of a subclass are the arguments of its LightningModule.

    Attributes:
        module: The class in ``fuzzytorch.models``.
        tested_lags: At most how many lags of each column the conditions test.
        reset_state: Whether a recurrent net's state restarts where a part begins.
    """

    section: ClassVar[str] = "model"
    # Whether the model ends by learning from the validation rows too.
    trains_on_validation: ClassVar[bool] = False
    # Whether by default it is fitted again on all rows for the final forecast.
    refits: ClassVar[bool] = False
    # Whether by default its forecasts stay at or above 0 for a target that has never been negative.
    keeps_sign: ClassVar[bool] = False
    # Whether its rules are told in everyday words. A paper's model keeps the paper's formulas.
    has_plain_rules: ClassVar[bool] = False
    # The settings that limits.rules applies to, besides those whose names begin with n_.
    _counts: ClassVar[tuple[str, ...]] = ()

    name: Text
    module: Text
    data_defaults: DataDefaults
    chooses_inputs: Flag = False
    tested_lags: Count | None = None
    reset_state: Flag = False

    @property
    def arguments(self) -> dict[str, Any]:
        """The settings that are passed to the model's LightningModule."""
        return {key: value for key, value in self.plain().items() if key not in ModelSettings.model_fields}

    def own_parts(self, out_features: int) -> dict[str, Any]:
        """For each part of a layer that is named by ``_target_``, a partial of its class. This imports the classes."""
        entries = {key: self.arguments.get(key) for key in ("sets", "firing", "reducer")}
        return {
            key: instantiate(entry | {"_partial_": True}, f"model.{key}", {"out_features": out_features})
            for key, entry in entries.items()
            if isinstance(entry, dict) and TARGET in entry
        }

    @property
    def gathers_batches(self) -> bool:
        """Whether training takes its samples a batch at a time, and so never holds all their inputs."""
        return False

    @property
    def updates(self) -> bool:
        """Whether the fitted model can learn from newer rows."""
        return False

    def reads_raw_windows(self, data: SampleSettings) -> bool:
        """Whether it can forecast from any number of rows, with no scaling or lags fitted beforehand."""
        return False

    def counts(self) -> Iterator[Demand]:
        """The settings that count rules, sets and the like. They can be checked before the data is read."""
        for key, count in self.arguments.items():
            if (key.startswith("n_") or key in self._counts) and count is not None:
                yield Demand("rules", count, f"as model.{key}")

    def demands(self, shape: Shape) -> Iterator[Demand]:
        """What fitting would take of memory and time, worked out before anything is built."""
        return iter(())


def check_updates(*models: ModelSettings) -> None:
    """Raise an ``InputError`` unless at least one of the models can learn from newer rows."""
    if not any(model.updates for model in models):
        raise InputError(
            f"{' and '.join(model.name for model in models)} cannot learn from newer rows without a new fit. auto and "
            "ntsk can, and so can the evolving systems, such as exts and emg."
        )
