"""The compiled loop that carries out recorded operations.

It has a folder to itself, since a kernel is compiled again when any file beside it changes.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fdbench_conic.kernels.compilation import Kernel, compiled_in_place
from fdbench_conic.replay import operations as op

Array = NDArray[Any]


@compiled_in_place
def _of_one(operation: int, value: complex) -> complex:
    if operation == op.REAL:
        return value.real
    if operation == op.IMAG:
        return value.imag
    if operation == op.NEGATIVE:
        return -value
    if operation == op.CONJUGATE:
        return value.conjugate()
    if operation == op.ABSOLUTE:
        return abs(value.real) if value.imag == 0 else abs(value)
    if operation == op.SQRT:
        return complex(np.sqrt(value.real))
    return complex(np.log1p(value.real))


@compiled_in_place
def _times(first: complex, second: complex) -> complex:
    """Real numbers stay real, also where one is infinite."""
    if first.imag == 0 and second.imag == 0:
        return first.real * second.real
    return first * second


@compiled_in_place
def _of_two(operation: int, first: complex, second: complex) -> complex:
    if operation == op.SUBTRACT:
        return first - second
    if operation == op.DIVIDE:
        if second.imag != 0:
            return first / second
        if first.imag == 0:
            return first.real / second.real
        return complex(first.real / second.real, first.imag / second.real)
    if operation == op.POWER:
        return complex(np.power(first.real, second.real))
    if operation == op.LESS:
        return 1.0 if first.real < second.real else 0.0
    if operation == op.LESS_EQUAL:
        return 1.0 if first.real <= second.real else 0.0
    if operation == op.EQUAL:
        return 1.0 if first == second else 0.0
    return 0.0 if first == second else 1.0


@compiled_in_place
def _extreme(operation: int, memory: Array, row: Array) -> complex:
    """As in NumPy, the first of equal numbers wins, and NaN beats any number."""
    sign = 1.0 if operation == op.MAXIMUM or operation == op.ARGMAX else -1.0
    best = 0
    for place in range(1, len(row)):
        leader = sign * memory[row[best]].real
        if not (math.isnan(leader) or sign * memory[row[place]].real <= leader):
            best = place
    return best if operation == op.ARGMAX or operation == op.ARGMIN else memory[row[best]]


@compiled_in_place
def _carry_out(operation: int, memory: Array, results: Array, operands: Array, width: int) -> bool:
    """`operands` has a row of `width` places in the memory for each of the results."""
    count = len(results)
    if operation == op.MULTIPLY:
        for i in range(count):
            results[i] = _times(memory[operands[2 * i]], memory[operands[2 * i + 1]])
    elif operation == op.ADD:
        for i in range(count):
            total = 0j
            for at in range(i * width, (i + 1) * width):
                total += memory[operands[at]]
            results[i] = total
    elif operation == op.DOT:
        for i in range(count):
            total = 0j
            for at in range(i * width, (i + 1) * width, 2):
                total += memory[operands[at]] * memory[operands[at + 1]]
            results[i] = total
    elif operation == op.ANY:
        for i in range(count):
            results[i] = 0.0
            for at in range(i * width, (i + 1) * width):
                if memory[operands[at]] != 0:
                    results[i] = 1.0
    elif operation < op.DOT:
        for i in range(count):
            results[i] = _extreme(operation, memory, operands[i * width : (i + 1) * width])
    elif operation < op.WHERE:
        for i in range(count):
            results[i] = _of_two(operation, memory[operands[2 * i]], memory[operands[2 * i + 1]])
    elif operation == op.WHERE:
        for i in range(count):
            chosen = 1 if memory[operands[3 * i]] != 0 else 2
            results[i] = memory[operands[3 * i + chosen]]
    elif operation < op.REQUIRE_EQUAL:
        for i in range(count):
            results[i] = _of_one(operation, memory[operands[i]])
    else:
        for i in range(count):
            if memory[operands[2 * i]] != memory[operands[2 * i + 1]]:
                return False
    return True


def _run(instructions: Array, operands: Array, memory: Array) -> bool:
    """Whether all that they require holds. `Tape.instruction` makes their rows."""
    for row in instructions:
        results = memory[row[1] : row[1] + row[2]]
        if not _carry_out(row[0], memory, results, operands[row[3] :], row[4]):
            return False
    return True


run = Kernel(_run, "the replay of steps")
