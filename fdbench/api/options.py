"""Options: the typed fields of a scheme or scenario class."""

import contextlib
import functools
import inspect
import json
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Annotated, Any, ClassVar, Literal, TypeVar, dataclass_transform

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from fdbench.api.values import matlab_value
from fdbench.model.errors import InputError, describe

Result = TypeVar("Result")

REQUIRED = inspect.Parameter.empty
_CONFIG = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def cache_by_class(function: Callable[[type], Result]) -> Callable[[type], Result]:
    """`functools.cache`, for which mypy does not count a class as hashable."""
    return functools.cache(function)


@dataclass(frozen=True)
class Option:
    name: str
    annotation: Any
    default: Any

    @property
    def description(self) -> str:
        """The text given as `Annotated[..., Field(description=...)]`."""
        return self._stated("description")

    @property
    def title(self) -> str:
        """The label of its axis, given as `Field(title=...)`."""
        return self._stated("title")

    def _stated(self, name: str) -> str:
        """In the last `Field` that has it, since one `Annotated` type may wrap another."""
        extras = getattr(self.annotation, "__metadata__", ())
        texts = [getattr(extra, name) for extra in extras if isinstance(extra, FieldInfo)]
        return next((text for text in reversed(texts) if text), "")

    @property
    def choices(self) -> tuple[Any, ...]:
        """The values of a `Literal` option."""
        kind = self.annotation
        if typing.get_origin(kind) is Annotated:
            kind = typing.get_args(kind)[0]
        return typing.get_args(kind) if typing.get_origin(kind) is Literal else ()

    @functools.cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(tuple[self.annotation], config=_CONFIG)  # type: ignore[name-defined]

    def parse(self, value: Any) -> Any:
        """The value, or the text that stands for it, checked and converted."""
        if self.choices:
            by_text = {str(choice): choice for choice in self.choices}
            if str(value) not in by_text:
                raise InputError.unknown(self.name, str(value), by_text)
            return by_text[str(value)]
        try:
            return self._validate(value)
        except ValidationError as error:
            first = error.errors()[0]
        if isinstance(value, str) and (numbers := matlab_value(value)) is not None:
            with contextlib.suppress(ValidationError):
                return self._validate(numbers)
        if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
            raise cause
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise InputError(f"{self.name} cannot be {value!r:.80}: {reason}{self._example}")

    def _validate(self, value: Any) -> Any:
        # As text, true is still a truth value, but no longer the number 1.
        given = str(value).lower() if isinstance(value, bool) else value
        parsed = self._adapter.validate_python((given,))[0]
        return value if parsed is given else parsed

    def takes_text(self, text: str) -> bool:
        """Whether this text is a value as it stands, so that 01 or 1:2 is not a number here."""
        try:
            return isinstance(self._validate(text), str | PurePath)
        except ValidationError:
            return False

    @property
    def _example(self) -> str:
        if isinstance(self.default, int | float | str | list | tuple) and self.default != "":
            text = json.dumps(self.default, separators=(",", ":"), default=str).strip('"')
            return f"; write it as {self.name}={text}"
        return f" ({self.description})" if self.description else ""


@dataclass_transform(kw_only_default=True)
class Configurable:
    """A named class whose annotated attributes are options, set by keyword and checked."""

    name: ClassVar[str]

    def __init__(self, **options: Any) -> None:
        for name, value in parse_options(type(self), options).items():
            setattr(self, name, value)
        require_options(type(self), options)


@cache_by_class
def options_of(cls: Any) -> dict[str, Option]:
    """The options of a class by name, those of its bases first."""
    try:
        # Kept on the class, so that they travel with it to a worker. There a script's own names,
        # which `from __future__ import annotations` leaves as text, could not be looked up.
        hints = vars(cls).get("_type_hints") or typing.get_type_hints(cls, include_extras=True)
        cls._type_hints = hints
    except Exception as error:
        raise InputError(f"cannot read the options of {cls.__name__}: {describe(error)}") from None
    return {
        name: Option(name, hint, _default(cls, name))
        for name, hint in hints.items()
        if name != "name"
        and name not in getattr(cls, "_not_options", ())
        and not name.startswith("_")
        and ClassVar not in (hint, typing.get_origin(hint))
    }


def _default(cls: type, name: str) -> Any:
    """An option may be older than a method of fdbench that has its name."""
    default = getattr(cls, name, REQUIRED)
    is_method = inspect.isfunction(default) and default.__qualname__.endswith(f".{name}")
    return REQUIRED if is_method and default.__module__.startswith("fdbench") else default


def parse_options(cls: type, given: dict[str, Any]) -> dict[str, Any]:
    """Check and convert the given options of a class. The others keep their defaults."""
    options = options_of(cls)
    try:
        for name in given:
            if name not in options:
                raise InputError.unknown("option", name, options)
        return {name: options[name].parse(value) for name, value in given.items()}
    except InputError as error:
        raise InputError(f"{getattr(cls, 'name', cls.__name__)}: {error}") from None


def require_options(cls: type, given: Mapping[str, Any]) -> None:
    for name, option in options_of(cls).items():
        if option.default is REQUIRED and name not in given:
            raise InputError(f"{getattr(cls, 'name', cls.__name__)}: the option {name} is required")


def summary_of(cls: type) -> str:
    """The first line of a class's own docstring."""
    return (cls.__doc__ or "").strip().partition("\n")[0]


def first_fault(error: ValidationError) -> str:
    """Where pydantic found it, and what is wrong."""
    first = error.errors()[0]
    place = ".".join(map(str, first["loc"]))
    reason = first["msg"].removeprefix("Value error, ").lower()
    return f"{place}: {reason}" if place else reason
