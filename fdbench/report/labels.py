"""Parameters in the field's words, and values and lists, for axes, captions and sentences."""

import re
from collections.abc import Mapping, Sequence

MAX_NAMED = 4  # schemes or values in one list


def value_text(value: object) -> str:
    """A number has a real minus sign. A text stays as it is."""
    if isinstance(value, list):
        return f"[{', '.join(map(value_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return (
        re.sub("^-", "\N{MINUS SIGN}", str(value)) if isinstance(value, int | float) else str(value)
    )


def listed(names: Sequence[str], last: str = " and ") -> str:
    if len(names) > MAX_NAMED:
        names = [*names[: MAX_NAMED - 1], f"{len(names) - MAX_NAMED + 1} others"]
    return names[0] if len(names) == 1 else ", ".join(names[:-1]) + last + names[-1]


class Labels:
    def __init__(self, titles: Mapping[str, str]) -> None:
        self._titles = titles

    def axis(self, key: str) -> str:
        scheme, dot, option = key.rpartition(".")
        return self._titles.get(key) or (f"{option} of {scheme}" if dot else key)

    def _parts(self, key: str) -> tuple[str, str]:
        found = re.fullmatch(r"(.+) \((.+)\)", self.axis(key))
        return (found[1], f" {found[2]}") if found else (self.axis(key), "")

    def name(self, key: str) -> str:
        """Without its unit, as it stands within a sentence."""
        name = self._parts(key)[0]
        return name[0].lower() + name[1:] if key in self._titles and name[1:2].islower() else name

    def point(self, point: Mapping[str, object], first_capital: bool = False) -> str:
        """Such as "residual SI = −130 dB"."""
        return ", ".join(
            f"{self._parts(key)[0] if first_capital and not index else self.name(key)} = "
            f"{value_text(value)}{self._parts(key)[1]}"
            for index, (key, value) in enumerate(point.items())
        )
