"""Text in figures: the font, line breaks, and mathematics where it is asked for."""

import functools
import logging
import re
import textwrap
from typing import Any

from matplotlib import font_manager

from fdbench.model.errors import InputError
from fdbench.report.escaping import MATHEMATICS, check_mathematics
from fdbench.text import one_line

log = logging.getLogger("fdbench")

FONTS = ("STIXGeneral", "DejaVu Sans")  # like Times; the second supplies what the first lacks


class Lettering:
    def __init__(self, font: str | None, math: bool) -> None:
        if font and font not in (installed := font_manager.get_font_names()):
            raise InputError(f"figures.font: {InputError.unknown('font', font, installed)}")
        self.fonts = (font, *FONTS) if font else FONTS
        self.math = math

    def __call__(self, given: object, width: int, lines: int = 3) -> str:
        """The text as Matplotlib must get it, in lines of about `width` characters."""
        parts = str(given).split("\n", lines)
        return "\n".join(self._wrapped(one_line(part), width, lines) for part in parts)

    def _wrapped(self, text: str, width: int, lines: int) -> str:
        formulas = MATHEMATICS.findall(text) if self.math else []
        for formula in formulas:
            check_mathematics(formula)
        plain = MATHEMATICS.sub("", text) if formulas else text
        if lacking := "".join(dict.fromkeys(each for each in plain if not self._has(each))):
            log.warning(
                "the figures' font lacks %s, in the label %r; name one that has it as `font` "
                "under [figures]",
                *(lacking[:20], text[:60]),
            )
        if formulas:  # each stands in as one character, so that no line breaks within it
            text = MATHEMATICS.sub("\0", text)
        text = "\n".join(textwrap.wrap(text, width, max_lines=lines, placeholder="...")) or " "
        text = re.sub(r"\\?\$", r"\\$", text) if self.math else text
        return re.sub("\0", lambda _: formulas.pop(0), text)

    def _has(self, character: str) -> bool:
        return any(_font(name).get_char_index(ord(character)) for name in self.fonts)


@functools.cache
def _font(name: str) -> Any:
    return font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[name])))
