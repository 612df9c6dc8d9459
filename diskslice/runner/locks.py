"""File locks that the system drops when their process ends, so that a killed run needs no unlocking."""

import fcntl
from pathlib import Path
from typing import IO


def acquire(path: Path, *, shared: bool = False, wait: bool = False) -> IO[bytes] | None:
    """Return an open file that holds the lock until it is closed, or None if another process has it."""
    file = path.open("a+b")
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError):
            return None
        raise
    return file
