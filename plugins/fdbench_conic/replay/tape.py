"""A memory of numbers, and the operations that compute each from earlier ones.

An operation lists the places of its operands. Indexing and reshaping only rearrange such places, so
they cost a replay nothing.
"""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Shape = tuple[int, ...]
Action = Callable[[], bool]  # a stretch of a replay; whether it went as when it was recorded

FIRST_CAPACITY = 1 << 16
INSTRUCTION_LENGTH = 5


class NotRecordableError(Exception):
    """The code did something that a replay could not repeat. The message says what."""


class Tape:
    """A memory of numbers, and the instructions that compute each from earlier ones.

    Make one, and give it to each `Recording`. Its methods are for the traced arrays, which call
    them. A place is an index into the memory.

    Attributes:
        memory: The numbers, all as complex ones.
        real_memory: The same memory, with real and imaginary parts in turn.
        size: The number of places in use.
        refusal: Why the code could not be recorded, or an empty text.
    """

    def __init__(self) -> None:
        from fdbench_conic.replay import kernel  # which imports Numba

        self._run = kernel.run
        self.memory = np.empty(FIRST_CAPACITY, complex)
        self.memory[0] = 0.0  # so that padding places with zeros pads the numbers with zeros
        self.real_memory = self.memory.view(float)  # real and imaginary parts in turn
        self.size = 1
        self.refusal = ""
        self._operands = np.empty(4 * FIRST_CAPACITY, np.uint32)
        self._operand_count = 0
        self._constants: dict[Hashable, Array] = {}
        self._pending: list[int] = []  # the instructions that have not been carried out, in a row
        self._carried_out: list[Array] = []  # the others since the last action
        self._actions: list[Action] = []

    def refuse(self, reason: str) -> NotRecordableError:
        """Return the error for code that cannot be recorded.

        Args:
            reason: What the code did. The first is kept, since the code might catch the error.
        """
        self.refusal = self.refusal or reason
        return NotRecordableError(reason)

    def _new_places(self, shape: Shape, count: int) -> Array:
        first = self.size
        self.size += count
        if self.size > len(self.memory):
            self.memory = np.resize(self.memory, 2 * self.size)
            self.real_memory = self.memory.view(float)
        places = np.arange(first, self.size)
        return places if len(shape) == 1 else places.reshape(shape)

    def store(self, values: Array) -> Array:
        """Put numbers in new places, and return those places.

        Args:
            values: The array of numbers.
        """
        first = self.size
        places = self._new_places(values.shape, values.size)
        self.memory[first : self.size] = values.ravel()
        return places

    def constant(self, value: float | Array) -> Array:
        """Return the places of numbers that no replay changes. Equal arrays share them.

        Args:
            value: A number or an array.
        """
        key: Hashable
        if isinstance(value, np.ndarray):
            key = value.shape, value.dtype, value.tobytes()
        else:
            key = value
        if key not in self._constants:
            self._constants[key] = self.store(np.asarray(value))
        return self._constants[key]

    def apply(self, operation: int, *operands: Array) -> Array:
        """Record an operation on each entry of some arrays, and return the places of its results.

        Args:
            operation: A code from the module `operations`.
            *operands: Arrays of places, which broadcast.
        """
        shape = operands[0].shape
        for places in operands:
            if places.ndim and places.shape != shape:
                shape = np.broadcast(*operands).shape
                break
        rows, results = self.instruction(operation, shape, len(operands))
        for column, places in enumerate(operands):
            rows[..., column] = places
        return results

    def instruction(self, operation: int, shape: Shape, width: int) -> tuple[Array, Array]:
        """Record an operation whose operands the caller fills in.

        Args:
            operation: A code from the module `operations`.
            shape: The shape of its results.
            width: The number of operands of each result.

        Returns:
            The rows of operands to fill in, and the places of the results.
        """
        count = math.prod(shape)
        start = self._operand_count
        end = start + count * width
        self._operand_count = end
        if end > len(self._operands):
            self._operands = np.resize(self._operands, 2 * end)
        if count:
            self._pending += operation, self.size, count, start, width
        return self._operands[start:end].reshape((*shape, width)), self._new_places(shape, count)

    def catch_up(self) -> None:
        """Carry out the instructions so far, so that the memory holds their results."""
        if self._pending:
            instructions = np.array(self._pending, np.int64).reshape(-1, INSTRUCTION_LENGTH)
            self._carry_out(instructions)
            self._carried_out.append(instructions)
            self._pending = []

    def _carry_out(self, instructions: Array) -> bool:
        return bool(self._run(instructions, self._operands, self.memory))

    def _end_stretch(self) -> None:
        self.catch_up()
        if self._carried_out:
            instructions = np.concatenate(self._carried_out)
            self._actions.append(functools.partial(self._carry_out, instructions))
            self._carried_out = []

    def add(self, action: Action) -> None:
        """Add a call that a replay must repeat. It has been carried out once, after `catch_up`.

        Args:
            action: A function without arguments, which returns whether it went as recorded.
        """
        self._end_stretch()
        self._actions.append(action)

    def take_actions(self) -> Sequence[Action]:
        """Return the actions that make up a replay of all that was recorded since the last call."""
        self._end_stretch()
        actions = self._actions
        self._actions = []
        return actions
