"""Numba's settings, and first-use compilation that is safe with parallel workers."""

import contextlib
import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

from fdbench_conic.kernels.dependencies import Dependencies

Function = TypeVar("Function", bound=Callable[..., Any])
Signature = tuple[Any, ...]  # the Numba types of the arguments

# Everything but the assumptions that would hide NaN and Inf from the checks.
_FAST_MATH = {"contract", "reassoc", "nsz", "arcp"}
_OPTIONS = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
if (0, 61) <= numba.version_info.short <= (0, 68):  # the versions that `linking` was tested on
    from fdbench_conic.kernels.linking import LinkingCompiler

    _INNER_OPTIONS["pipeline_class"] = LinkingCompiler


def compiled(function: Function) -> Function:
    """Mark a function that only other compiled functions call.

    Args:
        function: A function that Numba can compile without Python objects.
    """
    return cast(Function, numba.njit(**_INNER_OPTIONS, _nrt=True)(function))


def compiled_in_place(function: Function) -> Function:
    """The same as `compiled`, for a function that neither makes nor returns an array.

    It needs no reference counts, which are most of the code of a function that takes many arrays.

    Args:
        function: Such a function.
    """
    return cast(Function, numba.njit(**_INNER_OPTIONS, _nrt=False)(function))


class Kernel:
    """A compiled function that Python calls, with the arguments of the function itself.

    It is compiled once for each set of argument types. The machine code is cached on disk, under a
    digest of all that it was made from.

    Args:
        function: A plain Python function that Numba can compile without Python objects.
        title: What to call it in the notice that it is being compiled.
    """

    def __init__(self, function: Callable[..., Any], title: str) -> None:
        self._function = cast(FunctionType, function)
        self._title = title
        self._dispatcher = numba.njit(function, **_OPTIONS)
        if not numba.config.DISABLE_JIT:
            # The dispatcher checks the types of each call, and calls this for those that are new.
            self._dispatcher.compile = self._add_signature

    def __call__(self, *arguments: Any) -> Any:
        if numba.config.DISABLE_JIT:
            with np.errstate(all="ignore"):  # as in compiled code
                return self._function(*arguments)
        return self._dispatcher(*arguments)

    def _add_signature(self, signature: Signature) -> Any:
        _keep_freed_memory()
        dependencies = Dependencies(self._function)
        try:
            result = self._load_or_compile(signature, dependencies)
        except _NoCacheError as reason:
            _announce(f"compiling {self._title} for this run only: {reason}")
            dependencies.renew_helpers()
            result = _compile(numba.njit(self._function, **_OPTIONS), signature)
        self._dispatcher.add_overload(result)
        return result.entry_point

    def _load_or_compile(self, signature: Signature, dependencies: Dependencies) -> Any:
        if dependencies.unknown:
            raise _NoCacheError(f"a cache would not notice a change in {dependencies.unknown}")
        dispatcher = _with_cache(self._function, f"{dependencies.digest} {signature}")
        folder = Path(dispatcher.stats.cache_path)
        stem = dispatcher.py_func.__qualname__
        with _file_lock(folder / f"{stem}.lock"):
            if files := list(folder.glob(f"*.{stem}-*.nb[ic]")):
                try:
                    return self._through_cache(dispatcher, signature)
                except Exception:  # a damaged file can raise anything when it is unpickled
                    if dispatcher.stats.cache_misses:  # the files were read, and compilation failed
                        raise
                    _remove_damaged(files)
            _announce(f"compiling {self._title}; later runs will not need to")
            dependencies.renew_helpers()
            return self._through_cache(dispatcher, signature)

    def _through_cache(self, dispatcher: Any, signature: Signature) -> Any:
        try:
            return _compile(dispatcher, signature)
        except OSError as error:
            if signature not in dispatcher.overloads:
                raise
            folder = dispatcher.stats.cache_path
            _announce(f"could not cache {self._title} in {folder}: {error.strerror}")
            return dispatcher.overloads[signature]


class _NoCacheError(Exception):
    """Its message says why the cache cannot be used."""


def _with_cache(function: FunctionType, identity: str) -> Any:
    """A dispatcher for a copy of the function. Numba names the cache's files after the copy."""
    copy = FunctionType(
        function.__code__,
        function.__globals__,
        argdefs=function.__defaults__,
        closure=function.__closure__,
    )
    digest = hashlib.sha256(identity.encode()).hexdigest()[:16]
    copy.__qualname__ = f"{function.__name__.strip('<>')}_{digest}"
    dispatcher = numba.njit(copy, **_OPTIONS)
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):
        raise _NoCacheError("it has no source file, or no cache folder is writable") from None
    return dispatcher


def _remove_damaged(files: list[Path]) -> None:
    for path in files:
        try:
            path.unlink(missing_ok=True)
        except OSError:
            raise _NoCacheError(f"{path} can be neither loaded nor removed") from None


def _compile(dispatcher: Any, signature: Signature) -> Any:
    collecting = gc.isenabled()
    gc.disable()  # the compiler makes millions of objects, and frees few
    try:
        dispatcher.compile(signature)
    finally:
        if collecting:
            gc.enable()
    return dispatcher.overloads[signature]


def _announce(message: str) -> None:
    with contextlib.suppress(OSError):  # the log may be on the same full disk as the cache
        print(message, file=sys.stderr)


def _keep_freed_memory() -> None:
    """glibc gives freed memory back to the system unless it has seen a larger block freed.

    The working arrays of a large step would then be paged in anew each time, which can take longer
    than the step's arithmetic. This block is never touched, and does nothing on other systems.
    """
    np.empty(30 << 20, np.uint8)


@contextlib.contextmanager
def _file_lock(path: Path) -> Iterator[None]:
    """Where files cannot be locked, each process compiles for itself, which is only slower.

    On such a Unix file system filelock 3.13 would wait for ever, so it serves only Windows.
    """
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                from filelock import FileLock

                held.enter_context(FileLock(path))
            else:
                import fcntl

                fcntl.flock(held.enter_context(path.open("a")), fcntl.LOCK_EX)
        yield
