"""What a row has to say beside its numbers. The facts are kept, and its message is made of them."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

NO_FLOORS = "--set rate_floor=0 compares without floors"
_DISAGREEMENT = re.compile(
    r"(?:^|; )its trace ends at (\S+), but the judge gives (\S+)(?:; likely cause: (.+))?\Z",
    re.DOTALL,
)


class Disagreement(NamedTuple):
    """Of a scheme's trace with the judge. The values are texts, since JSON has no NaN."""

    claimed: str
    judged: str
    cause: str = ""  # the likely one, if any is known

    def __str__(self) -> str:
        text = f"its trace ends at {self.claimed}, but the judge gives {self.judged}"
        return f"{text}; likely cause: {self.cause}" if self.cause else text


@dataclass(frozen=True, slots=True, kw_only=True)
class Remarks:
    reason: str = ""  # the scheme's own message, or why the trial failed
    slow_path: str = ""  # why it took one
    misses_floor: bool = False
    floor_advice: str = ""  # a study in which it cannot help takes it away
    hint: str = ""  # on a setting that may be behind the failure
    disagreement: Disagreement | None = None

    @property
    def explanation(self) -> str:
        """The message, without what it says of the trace."""
        return "; ".join(filter(None, [self.reason, self.floor_advice, self.hint]))

    @property
    def message(self) -> str:
        return "; ".join(str(part) for part in (self.explanation, self.disagreement) if part)

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        found = record["disagreement"]
        return replace(cls(**record), disagreement=Disagreement(*found) if found else None)

    @classmethod
    def from_message(cls, message: str) -> Self:
        """For the store alone, whose older rows have nothing else."""
        found = _DISAGREEMENT.search(message)
        explanation = message[: found.start()] if found else message
        reason, advice, hint = explanation.partition(f"; {NO_FLOORS}")
        return cls(
            reason=reason,
            slow_path=slow_path_in(reason),
            misses_floor=bool(advice),
            floor_advice=advice.removeprefix("; "),
            hint=hint.removeprefix("; "),
            disagreement=Disagreement(*found.groups("")) if found else None,
        )


def slow_path_in(message: str) -> str:
    """A scheme tells of one in its solution's `message`, as the docstring of that field says."""
    return message.partition("slow path: ")[2].partition("; ")[0]
