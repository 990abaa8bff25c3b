"""The kinds of value that settings take, and pydantic's complaints about them put in our words."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, ValidationError, WrapValidator

from fuzzytorch._errors import InputError, suggestion, unknown_choice


class _ExpectedError(ValueError):
    """Its message completes the sentence "The setting must be ..."."""


def described(expected: str) -> WrapValidator:
    """A validator that reports "must be <expected>" in place of pydantic's list of failed alternatives."""

    def validate(value: Any, handler: Any) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise _ExpectedError(expected) from None

    return WrapValidator(validate)


def as_list(value: Any) -> list[Any]:
    """Turn None into an empty list, one value into a list of it, and any other iterable into a list."""
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [] if value is None else [value]


Whole = Annotated[int, Strict()]
Real = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Count = Annotated[Whole, Field(ge=1), described("a whole number of at least 1")]
CountOrZero = Annotated[Whole, Field(ge=0), described("a whole number of at least 0")]
Amount = Annotated[Whole | Real, Field(ge=0), described("a number of at least 0")]
Share = Annotated[Real, Field(ge=0, le=1), described("a number from 0 to 1")]
Flag = Annotated[
    bool, Strict(), BeforeValidator(lambda value: bool(value) if value in (0, 1) else value), described("true or false")
]
Text = Annotated[str, described("text")]
# A column of an array is called by its number.
Name = Annotated[str, BeforeValidator(lambda name: str(name) if isinstance(name, int | float) else name)]
Column = Annotated[Name, described("the name of a column")]
Columns = Annotated[list[Name], BeforeValidator(as_list), described("a list of columns")]


def unknown_setting(key: str, section: str, known: Iterable[str]) -> InputError:
    known = list(known)
    name = f"{section}.{key}" if section else key
    return InputError(f'Unknown setting "{name}".{suggestion(key, known)} Known: {", ".join(known)}.')


class SettingError(InputError):
    """A setting has a value that it cannot take. ``path`` leads to it from the top of the configuration."""

    path: tuple[str, ...] = ()


class Section(BaseModel):
    """Settings that have been checked, and cannot change."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    # The key of this section in the configuration, for messages.
    section: ClassVar[str] = ""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """Check the values, and raise a ``SettingError`` for the first one that is wrong."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise _input_error(error.errors()[0], cls.section) from None

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A pickle of an earlier release lacks the settings that were added since, which then take their defaults."""
        fields = type(self).model_fields
        defaults = {key: field.get_default() for key, field in fields.items() if not field.is_required()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})

    def changed(self, **changes: Any) -> Self:
        """A copy with other values, which are checked too."""
        return self.of({**{key: getattr(self, key) for key in self.model_fields_set}, **changes})

    def plain(self) -> dict[str, Any]:
        """The settings as built-in values, laid out like config.yaml."""
        # model_dump fails in pydantic 2.7 on an inner section whose class has not been built by itself yet.
        given = {key: getattr(self, key) for key in type(self).model_fields if key in self.model_fields_set}
        return _plain(given | (self.model_extra or {}))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.plain() if isinstance(value, Section) else value


def _input_error(complaint: Any, section: str) -> InputError:
    """Turn one of pydantic's errors into a sentence that names the setting by its dotted key."""
    path = tuple(str(part) for part in (section, *complaint["loc"]) if part)
    key = ".".join(path)
    value = complaint["input"]
    cause = complaint.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        return cause
    if isinstance(cause, _ExpectedError):
        message = f"{key} must be {cause}, got {value!r}."
    elif complaint["type"] == "extra_forbidden":
        message = f'Unknown setting "{key}".'
    elif complaint["type"] == "missing":
        message = f"{key} is not given. A model's file can take it from one of ours, as in defaults: [tsk, _self_]."
    elif complaint["type"] == "literal_error":
        message = str(unknown_choice(key, value, re.findall("'([^']*)'", complaint["ctx"]["expected"])))
    else:
        message = str(cause) if cause else f"{key} cannot be {value!r}. {complaint['msg']}."
    error = SettingError(message)
    error.path = path
    return error
