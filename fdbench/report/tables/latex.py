"""Users' text for LaTeX: it stays text, and it compiles under pdflatex with no further package."""

import logging
import re
import unicodedata

from fdbench.model.errors import InputError
from fdbench.report.escaping import MATHEMATICS, check_mathematics
from fdbench.text import one_line

log = logging.getLogger("fdbench")

_TEXT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break, [ or * would be read as its argument
    "]": "{]}",
    "*": "{*}",
    "\N{EN DASH}": "--",
    **{character: "\\" + character for character in "&%$#_{}"},
}
# LaTeX knows these symbols only in mathematics. A capital Greek letter that looks Latin is Latin.
_SYMBOLS = {
    **{
        letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        for letter in "αβγδεζηθικλμνξπρστυφχψω"
    },
    **{
        letter: "\\" + unicodedata.name(letter).split()[-1].title().replace("Lamda", "Lambda")
        for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"
    },
    **{
        greek: rf"\mathrm{{{latin}}}"
        for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)
    },
    "\N{MINUS SIGN}": "-",
    "\N{INCREMENT}": r"\Delta",
    "ς": r"\varsigma",
    "ℓ": r"\ell",
    "±": r"\pm",
    "∓": r"\mp",
    "×": r"\times",
    "·": r"\cdot",
    "⋅": r"\cdot",
    "≤": r"\leq",
    "≥": r"\geq",
    "≪": r"\ll",
    "≫": r"\gg",
    "≠": r"\neq",
    "≈": r"\approx",
    "≡": r"\equiv",
    "∼": r"\sim",
    "∝": r"\propto",
    "∈": r"\in",
    "∞": r"\infty",
    "√": r"\surd",
    "∑": r"\sum",
    "∂": r"\partial",
    "∇": r"\nabla",
    "‖": r"\|",
    "′": r"{}'",
    "→": r"\rightarrow",
    "←": r"\leftarrow",
    "↔": r"\leftrightarrow",
    "↑": r"\uparrow",
    "↓": r"\downarrow",
}
_KNOWN_TO_PDFLATEX = "ßæÆœŒøØłŁıçÇşŞ°§¶©®™†‡•…—‘’“”¡¿£€÷\N{NO-BREAK SPACE}"
_ACCENTED = re.compile("[aeiouAEIOU][\u0300-\u0302\u0308]|[anoANO]\u0303|[aA]\u030a")
_CZECH_AND_POLISH = "čČďĎěĚňŇřŘšŠťŤžŽýÝůŮćĆńŃśŚźŹżŻőŐűŰğĞİ"
# The commands of a formula that are no symbols.
_COMMANDS = """
    frac dfrac binom genfrac sqrt overline underline overset underset substack operatorname text
    left middle right quad qquad enspace thinspace hspace boldsymbol bf cal it rm sf tt
    mathbb mathbf mathcal mathfrak mathit mathnormal mathrm mathscr mathsf mathtt
    acute bar breve check ddot dot grave hat mathring tilde vec widehat widetilde
    overleftarrow overrightarrow arccos arcsin arctan arg cos cosh cot coth csc deg det dim exp gcd
    hom inf ker lg lim liminf limsup ln log max min Pr sec sin sinh sup tan tanh
"""


def for_latex(text: str, math: bool = False) -> str:
    """With `math`, a formula between dollar signs passes, if Matplotlib takes it for one too."""
    text = unicodedata.normalize("NFC", one_line(text))
    if not (math and (found := MATHEMATICS.search(text))):
        return "".join(map(_in_text, text))
    formula = _formula(found[0])
    return for_latex(text[: found.start()]) + formula + for_latex(text[found.end() :], math)


def _in_text(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    if symbol := _symbol(character):
        return f"${symbol}$"
    accented = _ACCENTED.fullmatch(unicodedata.normalize("NFD", character))
    if accented or character in _KNOWN_TO_PDFLATEX + _CZECH_AND_POLISH:
        return character
    plain = unicodedata.normalize("NFKC", character)
    if plain != character:
        return for_latex(plain)
    log.warning("pdflatex lacks %s, and prints its code; XeLaTeX can print it", character)
    return rf"{{\ifdefined\Umathcode {character}\else U+{ord(character):04X}\fi}}"


def _symbol(character: str) -> str | None:
    """As it is written in mathematics."""
    plain = unicodedata.normalize("NFKC", character)
    symbol = _SYMBOLS.get(character) or _SYMBOLS.get(plain)
    mark = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(character).split(" ")[0])
    if mark and (symbol or plain.isascii()):
        return f"{{}}{mark}{{{symbol or plain}}}"
    return symbol


def _formula(formula: str) -> str:
    check_mathematics(formula)
    # Matplotlib reads \input as \in and "put", and passes over whatever stands in \text.
    for command in re.findall(r"\\([A-Za-z]+)", formula):
        if command not in _COMMANDS.split() and not _is_symbol(command):
            raise InputError(f"cannot set {formula:.60} as mathematics: \\{command:.30} is unknown")
    formula = re.sub(r"(?<!\\)((?:\\\\)*)([%#&])", r"\1\\\2", formula)
    formula = re.sub(r"\^(?=\^)", "^{}", formula)  # to TeX, ^^ starts the code of any character
    return re.sub(r"[^\x00-\x7f]", lambda found: _in_formula(found[0]), formula)


def _in_formula(character: str) -> str:
    symbol = _symbol(character)
    return f"{{{symbol}}}" if symbol else rf"\mbox{{{_in_text(character)}}}"


def _is_symbol(command: str) -> bool:
    from matplotlib.mathtext import get_unicode_index

    try:
        return len(command) > 1 and bool(get_unicode_index(f"\\{command}"))
    except ValueError:
        return False
