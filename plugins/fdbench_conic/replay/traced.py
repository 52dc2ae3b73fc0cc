"""An array whose numbers change between replays. It writes what NumPy does with it on a tape."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np

from fdbench_conic.replay import operations as op
from fdbench_conic.replay.tape import Array, Shape, Tape

Function = TypeVar("Function", bound=Callable[..., Any])

DTYPES = {
    kind: np.dtype(cls) for kind, cls in zip("bifc", (bool, int, float, complex), strict=True)
}
_WIDER = {one + two: max(one, two, key="bifc".index) for one in DTYPES for two in DTYPES}

# The kernel's operation for a ufunc, the kinds of operands that it takes, and its result's kind if
# that differs.
_UFUNCS: dict[np.ufunc, tuple[int, str, str | None]] = {
    np.add: (op.ADD, "fc", None),
    np.subtract: (op.SUBTRACT, "fc", None),
    np.multiply: (op.MULTIPLY, "fc", None),
    np.divide: (op.DIVIDE, "fc", None),
    np.negative: (op.NEGATIVE, "fc", None),
    np.conjugate: (op.CONJUGATE, "fc", None),
    np.absolute: (op.ABSOLUTE, "fc", "f"),
    np.maximum: (op.MAXIMUM, "f", None),
    np.minimum: (op.MINIMUM, "f", None),
    np.power: (op.POWER, "f", None),
    np.sqrt: (op.SQRT, "f", None),
    np.log1p: (op.LOG1P, "f", None),
    np.less: (op.LESS, "bif", "b"),
    np.less_equal: (op.LESS_EQUAL, "bif", "b"),
    np.equal: (op.EQUAL, "bifc", "b"),
    np.not_equal: (op.NOT_EQUAL, "bifc", "b"),
    np.bitwise_and: (op.MINIMUM, "b", None),
    np.bitwise_or: (op.MAXIMUM, "b", None),
}
_MIRRORED: dict[np.ufunc, np.ufunc] = {np.greater: np.less, np.greater_equal: np.less_equal}

# Functions that only rearrange their first argument, or its items, and may pad with zeros.
_REARRANGING = {np.broadcast_to, np.diag, np.ravel, np.reshape, np.transpose, np.tril, np.triu}
_JOINING = {np.column_stack, np.concatenate, np.hstack, np.stack, np.vstack}
_MAKING = {np.eye, np.ones, np.zeros}  # with like=
_AS_METHODS = {np.all, np.any, np.nonzero, np.sum}
# Methods that are the same as NumPy's function of their name.
_AS_FUNCTIONS = {"argsort", "clip", "cumsum", "mean", "prod", "repeat", "round", "trace"}


def _operator(ufunc: np.ufunc) -> Callable[["Traced", Any], Any]:
    def method(self: "Traced", other: Any) -> Any:
        if getattr(other, "__array_ufunc__", True) is None:
            return NotImplemented
        return _ufunc(self.tape, ufunc, (self, other))

    return method


def _rearranging(name: str) -> Callable[..., "Traced"]:
    def method(self: "Traced", *arguments: Any, **keywords: Any) -> "Traced":
        return self._at(getattr(self.places, name)(*arguments, **keywords))

    return method


class Traced(np.lib.mixins.NDArrayOperatorsMixin):
    """`kind` is that of a dtype: b, i, f or c.

    Masks and integers can be turned into plain ones, as for an `if` or an index. A replay then
    requires that they are the same again. Other numbers cannot.
    """

    __slots__ = ("kind", "places", "tape")

    def __init__(self, tape: Tape, places: Array, kind: str) -> None:
        self.tape = tape
        self.places = places
        self.kind = kind

    def reader(self) -> Callable[[], Array]:
        """A function that gives the numbers which the memory holds at that time."""
        tape = self.tape
        if self.kind == "c":
            places = self.places.copy()
            return lambda: tape.memory.take(places)
        real_parts = 2 * self.places
        if self.kind == "f":
            return lambda: tape.real_memory.take(real_parts)
        dtype = self.dtype
        return lambda: tape.real_memory.take(real_parts).astype(dtype)

    def fixed(self) -> Array:
        if self.kind not in "bi":
            raise self.tape.refuse("it turns a changing number into a float or a plain array")
        self.tape.catch_up()
        values = np.asarray(self.reader()())
        self.tape.apply(op.REQUIRE_EQUAL, self.places, self.tape.store(values))
        return values

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.asarray(self.fixed(), dtype)

    def __bool__(self) -> bool:
        return bool(self._as_mask().fixed())

    def __index__(self) -> int:
        if self.ndim:  # NumPy asks this of every array that it gets as an index
            raise TypeError("only a single integer can be an index")
        return self.fixed().__index__()

    def __float__(self) -> float:
        return float(self.fixed())

    def nonzero(self) -> tuple[Array, ...]:
        return self._as_mask().fixed().nonzero()

    def __getattr__(self, name: str) -> Any:
        if name in _AS_FUNCTIONS:
            return functools.partial(getattr(np, name), self)
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        raise self.tape.refuse(f"it uses an array's .{name}")

    @property
    def dtype(self) -> np.dtype[Any]:
        return DTYPES[self.kind]

    @property
    def shape(self) -> Shape:
        return self.places.shape

    @property
    def size(self) -> int:
        return self.places.size

    @property
    def ndim(self) -> int:
        return self.places.ndim

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator["Traced"]:
        return map(self._at, self.places)

    def _at(self, places: Array) -> "Traced":
        return Traced(self.tape, np.asarray(places), self.kind)

    def __getitem__(self, index: Any) -> "Traced":
        return self._at(self.places[index])

    def __setitem__(self, index: Any, values: Any) -> None:
        self.places[index] = on_tape(self.tape, values).astype(self.dtype, copy=False).places

    copy = _rearranging("copy")
    diagonal = _rearranging("diagonal")
    flatten = _rearranging("flatten")
    ravel = _rearranging("ravel")
    reshape = _rearranging("reshape")
    take = _rearranging("take")
    transpose = _rearranging("transpose")
    T = property(transpose)

    def astype(self, dtype: Any, copy: bool = True) -> "Traced":
        kind = np.dtype(dtype).kind
        if DTYPES.get(kind) != dtype or _WIDER[kind + self.kind] != kind:
            return cast(Traced, _call(self.tape, lambda array: array.astype(dtype), self))
        return Traced(self.tape, self.places.copy() if copy else self.places, kind)

    def _computed(self, operation: int, kind: str) -> "Traced":
        return Traced(self.tape, self.tape.apply(operation, self.places), kind)

    @property
    def real(self) -> "Traced":
        return self._computed(op.REAL, "f")._read_only() if self.kind == "c" else self

    @property
    def imag(self) -> "Traced":
        return self._computed(op.IMAG, "f")._read_only()

    def _read_only(self) -> "Traced":
        """For what NumPy may give as a view: a change to it would not reach its base here."""
        self.places.flags.writeable = False
        return self

    def conj(self) -> "Traced":
        return self._computed(op.CONJUGATE, self.kind)

    conjugate = conj

    def _as_mask(self) -> "Traced":
        return self if self.kind == "b" else cast(Traced, self != 0)

    def _reduced(self, operation: int, axis: Any, keepdims: bool, kind: str) -> "Traced":
        if axis is None:
            axes = tuple(range(self.ndim))
        else:
            axes = np.lib.array_utils.normalize_axis_tuple(axis, self.ndim)
        kept = [each for each in range(self.ndim) if each not in axes]
        moved = self.places.transpose(*kept, *axes) if kept else self.places
        shape = moved.shape[: len(kept)]
        width = math.prod(moved.shape[len(kept) :])
        if operation not in (op.ADD, op.ANY) and (self.kind == "c" or not width):
            raise self.tape.refuse("it takes the extreme of complex numbers, or of none")
        rows, places = self.tape.instruction(operation, shape, width)
        rows[...] = moved.reshape(rows.shape)
        return Traced(self.tape, np.expand_dims(places, axes) if keepdims else places, kind)

    def sum(self, axis: Any = None, keepdims: bool = False) -> "Traced":
        return self._reduced(op.ADD, axis, keepdims, _WIDER[self.kind + "i"])

    def max(self, axis: Any = None, keepdims: bool = False) -> "Traced":
        return self._reduced(op.MAXIMUM, axis, keepdims, self.kind)

    def min(self, axis: Any = None, keepdims: bool = False) -> "Traced":
        return self._reduced(op.MINIMUM, axis, keepdims, self.kind)

    def argmax(self, axis: Any = None) -> "Traced":
        return self._reduced(op.ARGMAX, axis, False, "i")

    def argmin(self, axis: Any = None) -> "Traced":
        return self._reduced(op.ARGMIN, axis, False, "i")

    def any(self, axis: Any = None, keepdims: bool = False) -> "Traced":
        return self._reduced(op.ANY, axis, keepdims, "b")

    def all(self, axis: Any = None, keepdims: bool = False) -> "Traced":
        return cast(Traced, (self == 0).any(axis, keepdims) == 0)

    def dot(self, other: Any) -> Any:
        return _call(self.tape, np.dot, self, other)

    # NumPy's mixin has all the operators. These frequent ones skip its dispatch.
    __add__ = _operator(np.add)
    __sub__ = _operator(np.subtract)
    __mul__ = _operator(np.multiply)
    __truediv__ = _operator(np.divide)
    __matmul__ = _operator(np.matmul)
    __pow__ = _operator(np.power)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        (target,) = keywords.pop("out", [None])
        if method != "__call__" or keywords:
            result = _call(self.tape, getattr(ufunc, method), *inputs, **keywords)
        else:
            result = _ufunc(self.tape, ufunc, inputs)
        if target is None:
            return result
        if not isinstance(target, Traced) or "where" in keywords:
            raise self.tape.refuse("it writes a changing number into a plain array")
        if not target.ndim:  # NumPy's scalars are never changed in place
            return result
        target[...] = result
        return target

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        tape = self.tape
        if function in _MAKING:
            return on_tape(tape, function(*arguments, **keywords))
        if not arguments or keywords.keys() - {"axis", "keepdims"}:
            return _call(tape, function, *arguments, **keywords)
        first, *rest = arguments
        if function in _JOINING:
            items = [on_tape(tape, item) for item in first]
            places = function([item.places for item in items], *rest, **keywords)
            return Traced(tape, places, max((item.kind for item in items), key="bifc".index))
        if function is np.where and rest:
            mask, yes, no = (on_tape(tape, each) for each in arguments)
            places = tape.apply(op.WHERE, mask.places, yes.places, no.places)
            return Traced(tape, places, _WIDER[yes.kind + no.kind])
        if function is np.zeros_like and not rest:
            return self._at(np.zeros_like(self.places))
        if function in _REARRANGING and first is self:
            return self._at(function(self.places, *rest, **keywords))
        if function in _AS_METHODS and first is self:
            return getattr(self, function.__name__)(*rest, **keywords)
        return _call(tape, function, *arguments, **keywords)


def on_tape(tape: Tape, values: Any) -> Traced:
    if type(values) is Traced:
        if values.tape is not tape:
            raise tape.refuse("it keeps an array from an earlier step")
        return values
    array = np.asarray(values)
    kind = array.dtype.kind
    if kind not in DTYPES:
        raise tape.refuse(f"it computes with an array of {array.dtype}")
    return Traced(tape, tape.store(array), kind)


def as_array(values: Any) -> Array:
    """Do as `np.asarray` does, but leave a traced array as it is, for code that may be recorded.

    Args:
        values: An array, or anything that `np.asarray` takes.
    """
    return cast(Array, values) if type(values) is Traced else np.asarray(values)


def opaque(function: Function) -> Function:
    """Mark a function that cannot be recorded, such as a call into another library.

    A replay then calls it again.

    Args:
        function: A function that depends only on its positional arguments, changes none of them,
            and returns an array or a tuple of arrays.
    """

    @functools.wraps(function)
    def wrapper(*arguments: Any) -> Any:
        for argument in arguments:
            if type(argument) is Traced:
                return _call(argument.tape, function, *arguments)
        return function(*arguments)

    return cast(Function, wrapper)


def _ufunc(tape: Tape, ufunc: np.ufunc, inputs: tuple[Any, ...]) -> Any:
    if ufunc in _MIRRORED:
        return _ufunc(tape, _MIRRORED[ufunc], inputs[::-1])
    if ufunc is np.power and type(inputs[1]) is int and inputs[1] == 2:
        return _ufunc(tape, np.multiply, (inputs[0], inputs[0]))
    first, kind = _operand(tape, inputs[0])
    places = [first]
    if len(inputs) == 2:
        second, second_kind = _operand(tape, inputs[1])
        places.append(second)
        kind = _WIDER[kind + second_kind]
    operation, kinds, result_kind = _UFUNCS.get(ufunc, (0, "", None))
    if kind in kinds:
        return Traced(tape, tape.apply(operation, *places), result_kind or kind)
    if ufunc is np.matmul and kind in "fc" and {each.ndim for each in places} <= {1, 2}:
        return Traced(tape, _product(tape, *places), kind)
    return _call(tape, ufunc, *inputs)


def _operand(tape: Tape, values: Any) -> tuple[Array, str]:
    """Its places and its kind."""
    cls = type(values)
    if cls is Traced and values.tape is tape:
        return values.places, values.kind
    if cls is float or cls is int:
        return tape.constant(values), "f" if cls is float else "i"
    if cls is np.ndarray and values.dtype.kind in DTYPES:
        return tape.constant(values), values.dtype.kind
    traced = on_tape(tape, values)
    return traced.places, traced.kind


def _product(tape: Tape, left: Array, right: Array) -> Array:
    inner = len(right)
    if left.shape[-1] != inner:
        raise ValueError(f"cannot multiply the shapes {left.shape} and {right.shape}")
    rows, places = tape.instruction(op.DOT, left.shape[:-1] + right.shape[1:], 2 * inner)
    rows[..., 0::2] = left[..., None, :] if right.ndim == 2 else left
    rows[..., 1::2] = right.T
    return places


def _call(tape: Tape, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Record a function that the kernel does not know, such as a factorisation."""
    if keywords.get("out") is not None:  # NumPy 2.0 may write even to a read-only one
        raise tape.refuse(f"it has {function.__name__} write into an array")
    positional = _reader(arguments)
    named = {name: _reader(value) for name, value in keywords.items()}

    def call() -> Any:
        return function(*positional(), **{name: read() for name, read in named.items()})

    tape.catch_up()
    try:
        result = call()
    except Exception as error:  # if the code caught it, a replay would always take that path
        raise tape.refuse(f"{function.__name__} raised {error!r}") from error
    if result is None:  # some versions of `ufunc.at` even write to a read-only array
        raise tape.refuse(f"it calls {function.__name__}, which changes an array")
    is_several = isinstance(result, tuple | list)
    first = tape.size
    outputs = [on_tape(tape, each)._read_only() for each in (result if is_several else [result])]

    def again() -> bool:
        results = call() if is_several else [call()]
        place = first
        for values, output in zip(results, outputs, strict=True):
            array = np.asarray(values)
            if array.shape != output.shape or (array.dtype.kind == "c") != (output.kind == "c"):
                return False
            tape.memory[place : place + array.size] = array.ravel()
            place += array.size
        return True

    tape.add(again)
    return tuple(outputs) if is_several else outputs[0]


def _reader(argument: Any) -> Callable[[], Any]:
    """Gives the argument with the current numbers of its traced arrays.

    Its arrays are copies. They are read-only, since a change to them would be lost.
    """
    if isinstance(argument, Traced):
        read = argument.reader()
        return lambda: _read_only(read())
    if type(argument) in (list, tuple):
        readers = list(map(_reader, argument))
        return lambda: type(argument)([read() for read in readers])
    constant = _read_only(argument.copy()) if isinstance(argument, np.ndarray) else argument
    return lambda: constant


def _read_only(values: Array) -> Array:
    if values.ndim:  # NumPy's scalars never change
        values.setflags(write=False)
    return values
