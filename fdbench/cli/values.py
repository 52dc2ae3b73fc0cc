"""The values of --set and --sweep."""

import contextlib
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from fdbench.api.options import Option, options_of
from fdbench.api.registry import Registry
from fdbench.api.specs import SchemeSpec
from fdbench.api.values import matlab_value
from fdbench.files.formats.toml import parse_toml
from fdbench.model.errors import InputError
from fdbench.study.option_sweeps import is_option_key, swept_option
from fdbench.study.settings import channel_model, open_draws
from fdbench.study.source import Source
from fdbench.study.study import sweep_values

log = logging.getLogger("fdbench")


def split_pairs(flag: str, pairs: Iterable[str] | None) -> dict[str, str]:
    """The KEY=VALUE arguments of a flag. A later one replaces an earlier one."""
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not value.strip():
            raise InputError(f"{flag} takes KEY=VALUE, not {pair!r}{_EXAMPLES.get(flag, '')}")
        values[key.strip()] = value.strip()
    return values


_EXAMPLES = {
    "--set": "; write it as --set si_db=-110",
    "--sweep": "; write it as --sweep si_db=-130:10:-90",
    "--read": "; write it as --read h_dl=H",
}


def parse_value(text: str, option: Option | None = None) -> Any:
    """A number, a truth value or a list, as TOML or MATLAB writes it. Anything else stays text."""
    value = _toml_value(text)
    if value is not text or (option and option.takes_text(text)):
        return value
    numbers = matlab_value(text)
    return text if numbers is None else numbers


def _toml_value(text: str) -> Any:
    for number in int, float:
        with contextlib.suppress(ValueError):
            return number(text)
    try:
        (value,) = parse_toml(f"value = {text}").values()
    except InputError as error:
        raise InputError(f"the value {text[:20]}...: {error}") from None
    except ValueError:
        return text
    return value if isinstance(value, bool | list | str) else text


def parse_sweeps(
    pairs: Sequence[str], source: Source, registry: Registry, schemes: Sequence[SchemeSpec]
) -> dict[str, list[Any]]:
    texts = split_pairs("--sweep", pairs)
    if len(texts) < len(pairs):
        raise InputError("a key is swept twice; give all its values in one --sweep")
    options = dict(options_of(channel_model(source.scenario, registry)[1]))
    options |= {key: swept_option(key, schemes)[0] for key in texts if is_option_key(key)}
    sweeps = {
        key: sweep_values(key, _points(key, text, options.get(key))) for key, text in texts.items()
    }
    for key, text in texts.items():
        if len(sweeps[key]) == 1 and isinstance(values := sweeps[key][0], list):
            # A lone list gives the points. But TOML's form is one point where it can be one.
            toml = isinstance(_toml_value(text), list)
            if not (toml and _is_one_setting(key, sweeps, options, source, registry)):
                sweeps[key] = values
            elif len(values) > 1:
                log.warning(
                    "--sweep %s=%s is one point, whose value is that list. For a point at each "
                    "value, leave out the brackets",
                    *(key, text),
                )
    return sweeps


def _points(key: str, text: str, option: Option | None) -> Iterator[Any]:
    for item in _split(text):
        # As in SCHEME:OPTION=01, the value of a text option stays as it was typed.
        as_typed = (
            option and is_option_key(key) and item[0] not in "\"'" and option.takes_text(item)
        )
        value = item if as_typed else parse_value(item, option)
        yield from value if isinstance(value, list) and not item.startswith("[") else [value]


def _is_one_setting(
    key: str,
    sweeps: Mapping[str, list[Any]],
    options: Mapping[str, Option],
    source: Source,
    registry: Registry,
) -> bool:
    firsts = {
        name: values[0] for name, values in sweeps.items() if values and not is_option_key(name)
    }
    point = {
        name: value for name, value in firsts.items() if name == key or not isinstance(value, list)
    }
    try:
        if is_option_key(key):
            options[key].parse(sweeps[key][0])
        else:
            open_draws(source, registry, point)
    except InputError:
        return False
    return True


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets."""
    values = [""]
    depth = 0
    for piece in re.split(r"([\[\],])", text):
        depth += {"[": 1, "]": -1}.get(piece, 0)
        if piece == "," and not depth:
            values.append("")
        else:
            values[-1] += piece
    return [value.strip() for value in values if value.strip()]
