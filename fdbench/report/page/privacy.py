"""A report is sent to others, so its paths must not name the user or the host."""

import contextlib
import dataclasses
import getpass
import platform
import re
from pathlib import Path
from typing import Any, TypeVar, cast

Content = TypeVar("Content")

_START = r"(?<![\w./\\~])"
_END = r"(?![\w-]|\.\w)"
# The store may come from another user or machine. A message may double a Windows path's slashes.
_ANY_HOME = (
    r"(?:/[\w.-]+)*?/(?:home\d*|homes|Users)/[\w.@-]*\w",
    r"/root",
    r"[A-Za-z]:[\\/]+Users[\\/]+(?:[\w .-]+(?=[\\/])|[\w.-]*\w)",
)


def without_names(content: Content) -> Content:
    """A text, or a copy of a table, chart or list, with ~ for each home folder.

    Any other folder that is named after the user or the host becomes NAME.
    """
    homes = list(_ANY_HOME)
    names = [platform.node()]
    with contextlib.suppress(KeyError, OSError, RuntimeError):  # a container's user may be unnamed
        if Path.home().name:
            homes.insert(0, re.escape(str(Path.home())))
        names.append(getpass.getuser())
    home = re.compile(f"{_START}(?:{'|'.join(homes)}){_END}")
    folder = re.compile(rf"(?<=[/\\])(?:{'|'.join(map(re.escape, filter(None, names)))})(?=[/\\])")

    def cleaned(value: Any) -> Any:
        if isinstance(value, str):
            return folder.sub("NAME", home.sub("~", value))
        if isinstance(value, list):
            return list(map(cleaned, value))
        if dataclasses.is_dataclass(value) and not isinstance(value, type):
            return dataclasses.replace(value, **{k: cleaned(v) for k, v in vars(value).items()})
        return value

    return cast("Content", cleaned(content))
