"""The ``data`` section, in three parts that follow the flow: the table, its series, and their samples.

The defaults are in configs/config.yaml, and docs/configuration.md explains each setting.
"""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool

from fuzzytorch._inputs.settings._section import (
    Amount,
    Columns,
    CountOrZero,
    Flag,
    Name,
    Real,
    Section,
    Text,
    Whole,
    as_list,
    described,
)

Form = Literal["levels", "changes"]
ScaleTo = Annotated[
    Literal["standard"] | Annotated[Whole | Real, Field(ge=1e-6)], described("standard, or a number above 0")
]
Lags = Annotated[
    Annotated[Whole, Field(ge=1)] | Annotated[list[Annotated[Whole, Field(ge=0)]], Field(min_length=1)],
    described("a whole number of at least 1, or a list of distances from 0 up that is not empty"),
]
Steps = Annotated[
    Annotated[Whole, Field(ge=1)] | Annotated[list[Annotated[Whole, Field(ge=1)]], Field(min_length=1)],
    described("a whole number of at least 1, or a list of them that is not empty"),
]

# The settings that describe a file, and so may differ between the fitted table and a newer one.
READING_SETTINGS = (
    *("encoding", "separator", "decimal", "header", "sheet", "max_unpacked_mb"),
    *("time", "time_format", "na_values", "duplicates", "missing_rows"),
    *("timezone", "resample", "holidays"),
)

# A code such as ES-MD, a file or a date; or events by name, each with its dates.
HolidaySource = str | dict[str, Annotated[list[Name], BeforeValidator(as_list)]]
Holidays = Annotated[
    list[HolidaySource],
    BeforeValidator(lambda given: [given] if isinstance(given, dict) else as_list(given)),
    described("a code such as ES, ES-MD or NYSE, a file, dates, names with their dates, or a list of these"),
]


def _with_training_and_test(parts: list[float]) -> list[float]:
    if not (parts[0] and parts[2]):
        raise ValueError("only validation may be 0")
    return parts


def _summing_to_one(parts: list[float]) -> list[float]:
    if not all(isinstance(part, int) for part in parts) and abs(sum(parts) - 1) >= 1e-6:
        raise ValueError(f"The fractions of data.split must sum to 1, and {parts} sums to {sum(parts):g}.")
    return parts


Split = Annotated[
    list[Amount],
    Field(min_length=3, max_length=3),
    AfterValidator(_with_training_and_test),
    described(
        "three fractions or three row counts, for training, validation and test, of which only validation may be 0"
    ),
    AfterValidator(_summing_to_one),
]


def _in_order(bounds: list[float | None]) -> list[float | None]:
    if bounds[0] is not None and bounds[1] is not None and bounds[0] >= bounds[1]:
        raise ValueError("the lower must be below the upper")
    return bounds


Bounds = Annotated[
    Annotated[list[Real | None], Field(min_length=2, max_length=2), AfterValidator(_in_order)] | None,
    described("a lower and a higher limit, of which either may be null, as in [0,100] or [null,null]"),
]


class Published(Section):
    """A data set that is not shipped: the name of its file, and who publishes it."""

    file: Text
    by: Text


class _NamedColumns(Section):
    """The settings that both reading a table and building its series need."""

    section: ClassVar[str] = "data"

    target: Annotated[
        Name | Annotated[list[Name], Field(min_length=1)] | None,
        described("the name of a column, or a list of columns"),
    ]
    features: Columns
    known: Columns
    id: Annotated[Name | list[Name] | None, described("a column, or a list of columns")]
    time: Annotated[StrictBool | Name | list[Name] | None, described("a column, a list of columns, or false")]
    na_values: Annotated[list[str | bool | int | float | None], BeforeValidator(as_list), described("a list")]
    decimal: Text | None

    @property
    def id_columns(self) -> list[str]:
        return as_list(self.id)

    @property
    def named_columns(self) -> list[str]:
        """Every column that the settings name, in any role."""
        named = [*as_list(self.time or None), *as_list(self.target), *self.features, *self.known, *self.id_columns]
        return [str(name) for name in named]


class TableSettings(_NamedColumns):
    """Where the table comes from, and how its file is written."""

    path: Text | None
    published: Annotated[Published | None, BeforeValidator(lambda value: value or None)]
    dir: Text | None
    generator: Text | None
    generator_options: Annotated[dict[str, Any], described("a mapping of the generator's arguments")]
    noise: Amount
    encoding: Name | None
    separator: Name | None
    header: Annotated[StrictBool | Whole | None, described("the number of a line, or false")]
    sheet: Annotated[str | Whole | None, described("a sheet's name or number")]
    max_unpacked_mb: Amount


class SeriesSettings(_NamedColumns):
    """Which columns make up the series, and how their rows are put on a time axis."""

    time_format: Text | None
    timezone: Text | None
    resample: Text | None
    duplicates: Literal["auto", "first", "last", "mean", "sum", "error"]
    missing_rows: Literal["auto", "gap", "ignore", "zero"]
    holidays: Holidays
    drop_missing: Flag


class SampleSettings(Section):
    """How series are cut into samples and parts, scaled, and scored. A setting left at None is the model's choice."""

    section: ClassVar[str] = "data"

    max_gap: CountOrZero
    lags: Lags | None
    feature_lags: Lags | None
    horizon: Steps
    calendar: Annotated[
        list[Literal["hour", "weekday", "year"]] | None,
        BeforeValidator(lambda cycles: None if cycles is None else as_list(cycles)),
    ]
    form: Form | None
    scale_to: ScaleTo | None
    skip_outliers: Flag | None = None
    series_scale: Literal["own", "shared"]
    split: Split
    divide_by: Amount
    error_scale: Literal["units", "range"]
    bounds: Bounds

    @property
    def lag_settings(self) -> list[str]:
        """The names of the settings for a window of lags that the user has given."""
        return [key for key in ("lags", "feature_lags", "form", "scale_to") if getattr(self, key) is not None]


class DataSettings(SampleSettings, SeriesSettings, TableSettings):
    """The whole ``data`` section."""
