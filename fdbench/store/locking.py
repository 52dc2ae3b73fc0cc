"""One writer for a store, on local disks and on network file systems."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from fdbench.model.errors import FdbenchError, InputError

_NETWORK_TYPES = (
    *("nfs", "cifs", "smb", "afp", "afs", "webdav", "davfs", "sshfs", "9p", "drvfs", "vboxsf"),
    *("lustre", "gpfs", "beegfs", "ceph", "gluster", "panfs", "weka", "ocfs", "gfs", "virtiofs"),
)


def on_network(path: Path) -> bool:
    import psutil

    place = path.resolve()
    if place.drive.startswith("\\\\"):
        return True
    try:
        mounts = [
            each
            for each in psutil.disk_partitions(all=True)
            if place.is_relative_to(each.mountpoint)
        ]
    except OSError:
        return True  # the way of the network is slower, but safe everywhere
    mount = max(reversed(mounts), key=lambda each: len(each.mountpoint), default=None)
    if mount is None:
        return False
    kind = mount.fstype.lower()
    return "remote" in mount.opts.split(",") or any(name in kind for name in _NETWORK_TYPES)


@contextlib.contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    lock = Path(f"{path.resolve()}.lock")
    taken = f"another run is writing to the store {path}; wait for it, or use another file"
    with contextlib.ExitStack() as held:
        try:
            if _can_lock(lock):
                from filelock import FileLock

                held.enter_context(FileLock(lock, timeout=0))
            else:  # the file's existence is then the lock
                lock.touch(exist_ok=False)
        except TimeoutError:
            raise FdbenchError(taken) from None
        except FileExistsError:
            raise FdbenchError(f"{taken}. If that run was killed, delete {lock}") from None
        except OSError as error:
            raise InputError(f"cannot write to the store {path}: {error.strerror}") from None
        try:
            yield
        finally:
            if sys.platform == "win32":  # which cannot delete an open file
                held.close()
            with contextlib.suppress(OSError):
                lock.unlink()


def _can_lock(lock: Path) -> bool:
    """Whether this file system has flock. Some network ones do not."""
    if sys.platform == "win32":
        return True
    import fcntl
    import tempfile

    with tempfile.TemporaryFile(dir=lock.parent, prefix=".") as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
