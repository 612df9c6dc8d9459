"""File locks that the system drops when their process ends, so that a killed run needs no unlocking."""

from pathlib import Path
from typing import IO


class NoLocks(OSError):
    """The system, or the file system under a folder, has no locks. The message says what to do."""


def acquire(path: Path, *, shared: bool = False, wait: bool = False) -> IO[bytes] | None:
    """Return an open file that holds the lock until it is closed, or None if another process has it."""
    try:
        import fcntl  # Only here, so that the other commands work on Windows.
    except ImportError:
        raise NoLocks("diskslice run needs the file locks of Linux or macOS. On Windows, use WSL.") from None
    file = path.open("a+b")
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError):
            return None
        raise NoLocks(
            f"The file system of {path.parent} cannot lock files ({error.strerror}), and a run needs that. "
            "Give an --out on another file system; the cache can stay where it is."
        ) from None
    return file
