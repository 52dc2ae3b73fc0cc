"""A function from arrays to arrays, recorded once."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fdbench_conic.replay.tape import Array, NotRecordableError, Tape
from fdbench_conic.replay.traced import on_tape

_SHAPE_AND_TYPE = operator.attrgetter("shape", "dtype")


class Recording:
    """A function from arrays to arrays, recorded once.

    Args:
        tape: The `Tape` to record on.
        function: It takes a list of arrays, and returns one. It may also use the traced arrays of
            earlier recordings on the same tape, but nothing else that changes.
        arrays: The arrays for which it runs now.

    Raises:
        NotRecordableError: If the function needs one of the changing numbers itself, as `float`
            does.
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
        """Run the recording on new numbers.

        Args:
            arrays: The function's new arguments.

        Returns:
            False if the arrays have other shapes or types, or if the function would take another
            path for them. Otherwise `results` gives what it would return.
        """
        if _outline(arrays) != self._outline:
            return False
        np.concatenate(arrays, axis=None, out=self._tape.memory[self._inputs])
        return all(map(operator.call, self._actions))

    def results(self) -> list[Array]:
        """Return the results of the latest replay, or of the recording itself."""
        return [read() for read in self._outputs]


def _outline(arrays: Sequence[Array]) -> list[Any]:
    return list(map(_SHAPE_AND_TYPE, arrays))
