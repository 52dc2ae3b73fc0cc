"""Where in a plugin's code an exception came from."""

import functools
import logging
import site
import sys
import sysconfig
import traceback
from pathlib import Path
from types import FrameType

from fdbench.model.errors import FdbenchError, describe
from fdbench.text import shortened

log = logging.getLogger("fdbench")

FILE_MODULE_PREFIX = "fdbench_plugin_"  # of the module that a --plugin file becomes
MAX_TRACEBACK = 20_000  # characters


def fault_text(error: BaseException, owner: type | str = "") -> str:
    """The exception on one line, with the innermost place in the plugin that it passed through.

    `owner` is the plugin's class, or the name of its module.
    """
    if isinstance(error, SyntaxError) and error.filename:
        return (
            f"{type(error).__name__}: {error.msg} (at {Path(error.filename).name}:{error.lineno})"
        )
    module = owner if isinstance(owner, str) else owner.__module__
    frames = [
        (frame, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not frame.f_code.co_filename.startswith(("<string", "<frozen"))
    ]
    own = [place for place in frames if _is_own(place[0], module.partition(".")[0])]
    # A subclass of a built-in scheme may fail in code that it only inherits.
    own = own or [place for place in frames if _package(place[0]).startswith("fdbench_")]
    if not own or (isinstance(error, FdbenchError) and own[-1] is frames[-1]):
        return describe(error)  # the second is a message that the plugin meant to give
    frame, line = own[-1]
    return f"{describe(error)} (at {Path(frame.f_code.co_filename).name}:{line})"


def traceback_text(error: BaseException) -> str:
    """From the first line that is not fdbench's own. Empty for fdbench's deliberate errors."""
    if isinstance(error, FdbenchError):
        return ""
    start = error.__traceback__
    while start and start.tb_next and _package(start.tb_frame) == "fdbench":
        start = start.tb_next
    text = "".join(traceback.format_exception(type(error), error, start)).rstrip()
    return shortened(text, MAX_TRACEBACK, "\n...\n")


def fault_kind(text: str) -> tuple[str, ...]:
    """What tracebacks of one error share: the lines passed through, and the exception's type."""
    lines = text.splitlines()
    places = [index for index, line in enumerate(lines) if line.startswith('  File "')]
    ending = (line for line in lines[max(places, default=0) :] if not line.startswith(" "))
    return *(lines[index] for index in places), next(ending, "").partition(":")[0]


def logged_fault(error: BaseException, owner: type | str = "") -> str:
    """`fault_text`, for a fault that has no row to keep its traceback. `--debug` shows that."""
    log.debug("%s", traceback_text(error))
    return fault_text(error, owner)


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def _is_own(frame: FrameType, owner: str) -> bool:
    """In the plugin's package, or in any module that is neither fdbench's nor a library's."""
    package = _package(frame)
    if package == "fdbench":
        return False
    if package == owner or package.startswith(FILE_MODULE_PREFIX):
        return True
    file = getattr(sys.modules.get(package), "__file__", None) or frame.f_code.co_filename
    return not package.startswith("fdbench_") and not is_library_file(file)


@functools.cache
def is_library_file(file: str) -> bool:
    """Whether it belongs to Python or to an installed package."""
    installed = [folder for folder in site.getsitepackages() if folder != sys.prefix]
    folders = sysconfig.get_path("stdlib"), site.getusersitepackages(), *installed
    return any(map(Path(file).is_relative_to, folders))
