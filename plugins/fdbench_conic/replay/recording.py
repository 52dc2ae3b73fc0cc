"""A function from arrays to arrays, recorded once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fdbench_conic.replay.tape import Array, NotRecordableError, Tape
from fdbench_conic.replay.traced import on_tape


class Recording:
    """The function may also use the traced arrays of earlier recordings on the same tape.

    It must depend on nothing else that changes. Raises NotRecordableError if it needs one of the
    changing numbers itself, as `float` does.
    """

    def __init__(
        self, tape: Tape, function: Callable[[list[Any]], Sequence[Any]], arrays: Sequence[Array]
    ) -> None:
        self._tape = tape
        self._outline = _outline(arrays)
        first = tape.size
        inputs = [on_tape(tape, array) for array in arrays]
        self._inputs = slice(first, tape.size)
        self._outputs = [on_tape(tape, output).reader() for output in function(inputs)]
        self._actions = tape.take_actions()
        if tape.refusal:
            raise NotRecordableError(tape.refusal)

    def replay(self, arrays: Sequence[Array]) -> bool:
        """False if the function would take another path for these arrays."""
        if _outline(arrays) != self._outline:
            return False
        np.concatenate(arrays, axis=None, out=self._tape.memory[self._inputs])
        return all(action() for action in self._actions)

    def results(self) -> list[Array]:
        """Of the latest replay, or of the recording itself."""
        return [read() for read in self._outputs]


def _outline(arrays: Sequence[Array]) -> list[Any]:
    return [(array.shape, array.dtype) for array in arrays]
