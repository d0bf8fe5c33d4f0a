"""Tell a run that is still writing from one that was killed. The system frees a lock when its process ends."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Yield whether the lock file `path` could be taken. If so, it is held during the block and removed after it."""
    with path.open("ab") as file:
        taken = _take(file.fileno()) and _is_still_there(file.fileno(), path)
        try:
            yield taken
        finally:
            if taken and not os.fstat(file.fileno()).st_size:  # A file that holds something is no lock of ours.
                with suppress(OSError):  # Windows keeps an open file, and an empty lock file does no harm.
                    path.unlink()


def _take(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # Some network disks have no locks at all.
    return True


def _is_still_there(descriptor: int, path: Path) -> bool:
    """False if the last holder removed the file between our opening and locking it."""
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
