"""The table [figures] of a study file. Python takes the same keys."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StrictBool, ValidationError

from fdbench.model.errors import InputError

FAILED = "failed"  # the name of the share of failed draws, beside those of the metrics
KINDS = (
    *("sweep", "cdf", "draws", "convergence", "feasibility", "time", "modes", "layout"),
    *("metric", FAILED),
)
# At the top of the table these are for the main figures alone, since the others have other axes.
_OF_THE_AXES = ("x_label", "y_label", "x_limits", "y_limits", "log_x", "log_y")


def _two_ends(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] == limits[1]:
        raise ValueError("the two limits must differ, as in [0, 100]")
    return limits


def _colour(text: str) -> str:
    if re.fullmatch("#[0-9a-fA-F]{6}", text):  # so that listing the studies needs no Matplotlib
        return text
    from matplotlib.colors import is_color_like

    if not is_color_like(text):
        raise ValueError(f'{text!r:.40} is not a colour; write a name or a code, as in "#0072b2"')
    return text


_Limits = Annotated[tuple[float, float], AfterValidator(_two_ends)]
_Inches = Annotated[float, Field(ge=1, le=20)]
_Legend = Literal[
    "above", "none", "best", "center", "upper left", "upper center", "upper right",
    "center left", "center right", "lower left", "lower center", "lower right",
]  # fmt: skip
_Marker = Literal["o", "s", "^", "v", "<", ">", "D", "d", "x", "+", "*", "p", "P", "h", ".", "none"]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class Style(_Table):
    """Of one curve."""

    label: str | None = None
    color: Annotated[str, AfterValidator(_colour)] | None = None
    marker: _Marker | None = None
    linestyle: Literal["-", "--", "-.", ":", "none"] | None = None
    linewidth: Annotated[float, Field(gt=0, le=20)] | None = None


class Look(_Table):
    """Of one figure."""

    x_label: str | None = None
    y_label: str | None = None
    x_limits: _Limits | None = None
    y_limits: _Limits | None = None
    log_x: StrictBool | None = None
    log_y: StrictBool | None = None
    legend: _Legend = "above"
    notes: Literal["figure", "caption"] = "figure"  # where those on failed draws stand
    error_bars: StrictBool = True
    width: _Inches = 3.5  # of an IEEE column
    height: _Inches | None = None


class FigureSettings(Look):
    y: str | None = None  # what the main figures show, if that is not the objective
    curves: str | None = None  # the swept key whose values are the curves
    only: list[str] | None = None
    math: StrictBool = False
    font: str | None = None
    styles: dict[str, Style] = {}
    by_figure: dict[str, Look] = {}  # written as [figures.NAME]

    def record(self) -> dict[str, Any]:
        """As it would be written."""
        keys = self.model_dump(exclude_unset=True, mode="json")
        return {**keys.pop("by_figure", {}), **keys}

    def updated(self, given: object) -> Self:
        """With these keys, checked, on top of its own."""
        if not isinstance(given, Mapping):
            raise InputError('figures must be a table, such as {"error_bars": False} in Python')
        keys = _merged(self.record(), given)
        named = {}
        for key in list(keys):
            if str(key).partition("-")[0] in KINDS:
                named[key] = keys.pop(key)
            elif key not in _keys_of(FigureSettings):
                known = *_keys_of(FigureSettings), *KINDS
                raise InputError(f"figures: {InputError.unknown('key', str(key), known)}")
        if isinstance(keys.get("only"), str):
            keys["only"] = [keys["only"]]
        try:
            settings = type(self)(**keys, by_figure=named)
        except ValidationError as error:
            raise _explained(error) from None
        for name in settings.only or ():
            if name.partition("-")[0] not in (*KINDS, "main"):
                raise InputError.unknown("figure", name, (*KINDS, "main"))
        return settings

    def relabelled(self, labels: Mapping[str, str]) -> Self:
        styles = {labels.get(name, name): style for name, style in self.styles.items()}
        return self.model_copy(update={"styles": styles}) if styles else self

    def check_curves(self, schemes: Collection[str], points: Sequence[Mapping[str, Any]]) -> None:
        """That `curves` is one of several swept keys, and that each style names a curve."""
        names = list(schemes)
        if (key := self.curves) is not None:
            if len(points[0]) < 2:
                raise InputError("figures.curves needs two swept keys, one of them for the x axis")
            if key not in points[0]:
                raise InputError(
                    f"figures.curves: {InputError.unknown('swept key', key, points[0])}"
                )
            names += {curve_name(schemes, each, at[key]): None for each in schemes for at in points}
        for name in self.styles:
            if name not in names:
                kind = "scheme" if key is None else "curve"
                raise InputError(f"figures.styles: {InputError.unknown(kind, name, names)}")

    def check_y(self, objective: str, metrics: Collection[str]) -> None:
        names = [*metrics, FAILED, objective]
        if self.y is not None and self.y not in names:
            raise InputError(f"figures.y: {InputError.unknown('metric', self.y, names)}")

    def wants(self, figure: str, main: bool) -> bool:
        return self.only is None or any(
            names_figure(name, figure) or (main and name == "main") for name in self.only
        )

    def look(self, figure: str, main: bool) -> Look:
        """The top of the table, then the tables that name this figure, the most specific last."""
        given = self.model_fields_set & set(Look.model_fields)
        keys = {key: getattr(self, key) for key in given if main or key not in _OF_THE_AXES}
        for name in sorted(self.by_figure, key=len):
            if names_figure(name, figure):
                keys |= self.by_figure[name].model_dump(exclude_unset=True)
        return Look(**keys)


def curve_name(schemes: Collection[str], scheme: str, value: object) -> str:
    """Of a scheme's curve for one value of the key `curves`."""
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return f"{scheme}, {text}" if len(schemes) > 1 else text


def names_figure(name: str, figure: str) -> bool:
    """`sweep` names every `sweep-...`. A dot may be a hyphen, as it is in a file's name."""
    return f"{figure}-".replace(".", "-").startswith(f"{name}-".replace(".", "-"))


def _keys_of(table: type[BaseModel]) -> list[str]:
    return [key for key in table.model_fields if key != "by_figure"]


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(old)
    for key, value in new.items():
        both = isinstance(value, Mapping) and isinstance(old.get(key), Mapping)
        merged[key] = _merged(old[key], value) if both else value
    return merged


def _explained(error: ValidationError) -> InputError:
    first = error.errors()[0]
    place = [str(part) for part in first["loc"] if part != "by_figure"]
    if first["type"] == "extra_forbidden":
        known = _keys_of(Style if place[0] == "styles" else Look)
        reason = str(InputError.unknown("key", place.pop(), known))
    elif limits := [part for part in place if part.endswith("_limits")]:
        place = place[: place.index(limits[0]) + 1]
        reason = "write two different numbers: [0, 100]"
    elif first["type"] in ("model_type", "dict_type"):
        reason = "it should be a table of keys"
    else:
        reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return InputError(f"{'.'.join(['figures', *place])}: {reason}")
