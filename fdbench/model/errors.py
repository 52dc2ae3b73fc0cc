"""The exceptions of fdbench, under one root."""

import difflib
import signal
from collections.abc import Iterable


class FdbenchError(Exception):
    """The root of every exception that fdbench raises on purpose."""


class InputError(FdbenchError, ValueError):
    """Bad input. It is also a `ValueError`.

    The command line prints the message alone, and exits with 2.
    """

    @classmethod
    def unknown(cls, kind: str, name: str, valid: Iterable[str]) -> "InputError":
        """Make the error for a mistyped name. Its message suggests the nearest valid one.

        Args:
            kind: What was to be named, such as `"scheme"`.
            name: The name that was given.
            valid: The names that there are.
        """
        names = sorted(valid)
        name = name[:200]
        if not names:
            return cls(f"unknown {kind} {name!r}; there are none")
        nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.5)
        advice = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
        return cls(f"unknown {kind} {name!r}; {advice}")


class Infeasible(FdbenchError):
    """Raised by a scheme that found no point that meets the rate floors.

    The trial's status is then `infeasible`. That is no proof that there is no such point.

    Args:
        *message: The row's message.
        solver: The solver that really ran, for the row.
        feasibility_iterations: The steps that were spent on the search, for the row.
    """

    def __init__(
        self, *message: object, solver: str | None = None, feasibility_iterations: int | None = None
    ) -> None:
        super().__init__(*message)
        self.solver = solver
        self.feasibility_iterations = feasibility_iterations


class Unsupported(FdbenchError):
    """Raised by a scheme that does not handle this kind of problem.

    The trial's status is then `unsupported`, and the row has the exception's message.
    """


def describe(error: BaseException) -> str:
    """An exception from somebody else's code, as one short line."""
    text = " ".join(str(error).split())[:500]
    if isinstance(error, FdbenchError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


_WINDOWS_CRASHES = {
    0xC0000005: "access violation",
    0xC0000017: "out of memory",
    0xC000001D: "illegal instruction",
    0xC0000094: "division by zero",
    0xC00000FD: "stack overflow",
    0xC0000135: "a DLL was not found",
    0xC000013A: "Ctrl-C",
    0xC0000142: "a DLL failed to start",
    0xC0000374: "heap corruption",
    0xC0000409: "abort or stack buffer overrun",
}


def describe_exit(code: int) -> str:
    """Put a program's exit code in words, with the name of a signal or of a Windows crash.

    Args:
        code: The code as `subprocess` gives it, which is negative for a signal.
    """
    if -signal.NSIG < code < 0:
        return f"signal {-code} ({signal.strsignal(-code)})"
    if (status := code % 2**32) >= 0xC0000000:
        return f"Windows status 0x{status:08X} ({_WINDOWS_CRASHES.get(status, 'a crash')})"
    return f"exit code {code}"
