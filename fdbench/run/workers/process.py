"""The kind of process that runs schemes: a fresh interpreter that takes its children with it."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import types
from bdb import BdbQuit
from collections.abc import Iterable
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import Any

from threadpoolctl import threadpool_limits

from fdbench.api import local_modules
from fdbench.text import use_utf8

_STARTING = threading.Lock()
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
CLEAN_EXIT = 2**32  # stands for exit code 0, which pebble would not report


class SchemeProcess(SpawnProcess):
    _children: frozenset[Any] = frozenset()

    def start(self) -> None:
        # With __main__ hidden, the child does not run the user's script again, so scripts need no
        # guard. A Dask worker is a daemon, which may not have children; these end with it.
        parent = multiprocessing.current_process()
        with _STARTING:
            main = sys.modules["__main__"]
            daemon = parent.daemon
            sys.modules["__main__"] = types.ModuleType("__main__")
            parent.daemon = False
            try:
                super().start()
            finally:
                sys.modules["__main__"] = main
                parent.daemon = daemon

    def terminate(self) -> None:
        """No polite signal first: code that hangs in C never handles one."""
        if self.pid is not None:
            self.note_children()
            _kill_group(self.pid)
            self.kill()
            _kill_all(self._children)

    def note_children(self) -> None:
        """Windows has no process groups, and after a crash nothing tells whose a process was."""
        if self.pid is not None and self.exitcode is None:
            running = {child for child in self._children if child.is_running()}
            self._children = frozenset(running | _descendants(self.pid))

    @property
    def exitcode(self) -> int | None:
        code = super().exitcode
        return CLEAN_EXIT if code == 0 else code


class SchemeContext(SpawnContext):
    """Remembers its processes, so that their children can be ended after a crash too."""

    def __init__(self) -> None:
        self.started: list[SchemeProcess] = []

    def Process(self, **arguments: object) -> SchemeProcess:  # type: ignore[override]
        self.started.append(SchemeProcess(**arguments))  # type: ignore[arg-type]
        return self.started[-1]

    def exit_codes(self) -> list[int]:
        """Of those that have ended, oldest first."""
        return [code for each in self.started if (code := each.exitcode) is not None]


def _descendants(pid: int) -> set[Any]:
    import psutil

    try:
        return set(psutil.Process(pid).children(recursive=True))
    except psutil.Error:
        return set()


def _kill_all(processes: Iterable[Any]) -> None:
    import psutil

    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def prepare_process(temporary_folder: str, plugin_folders: set[str]) -> None:
    """Run first in the child: one BLAS thread, prints to stderr, and no life after the parent."""
    if hasattr(os, "setsid"):
        os.setsid()
    multiprocessing.current_process().daemon = False  # so that a scheme may start a process pool
    local_modules.plugin_folders.update(plugin_folders)  # they came along in sys.path
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    use_utf8(sys.stderr)
    tempfile.tempdir = temporary_folder
    os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), temporary_folder))
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # for libraries not yet loaded
    threadpool_limits(1)
    if os.environ.get("PYTHONBREAKPOINT") != "0":
        sys.breakpointhook = _refuse_breakpoint
    threading.Thread(target=_end_with_parent, args=[temporary_folder], daemon=True).start()


def _refuse_breakpoint(*_: object, **__: object) -> None:
    raise BdbQuit  # as the debugger would, having no terminal here


def _end_with_parent(temporary_folder: str) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    _kill_all(_descendants(os.getpid()))
    shutil.rmtree(temporary_folder, ignore_errors=True)
    _kill_group(os.getpid())
    os._exit(1)
