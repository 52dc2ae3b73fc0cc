"""The exceptions of fdbench, under one root."""

import difflib
from collections.abc import Iterable


class FdbenchError(Exception):
    """The root of every exception that fdbench raises on purpose."""


class InputError(FdbenchError, ValueError):
    """Bad input. The command line prints the message alone and exits with 2."""

    @classmethod
    def unknown(cls, kind: str, name: str, valid: Iterable[str]) -> "InputError":
        """The error for a mistyped name, with the nearest valid one."""
        names = sorted(valid)
        if not names:
            return cls(f"unknown {kind} {name!r}; there are none")
        nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
        advice = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
        return cls(f"unknown {kind} {name!r}; {advice}")


class Infeasible(FdbenchError):
    """Raised by a scheme that found no point that meets the rate floors.

    The keywords go into the row, as those of a Solution do.
    """

    def __init__(
        self, *message: object, solver: str | None = None, feasibility_iterations: int | None = None
    ) -> None:
        super().__init__(*message)
        self.solver, self.feasibility_iterations = solver, feasibility_iterations


class Unsupported(FdbenchError):
    """Raised by a scheme that does not handle this kind of problem."""


def describe(error: BaseException) -> str:
    """An exception from somebody else's code, as one short line."""
    text = " ".join(str(error).split())[:500]
    if isinstance(error, FdbenchError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
