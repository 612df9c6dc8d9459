"""Writes that a reader sees whole or not at all: build beside the target, then rename."""

import errno
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


def _partial(path: Path) -> Path:
    # Not mkdtemp: its mode 0700 would shut other users out of a shared cache.
    return path.with_name(f".{path.name[:48]}.{secrets.token_hex(6)}{PARTIAL_SUFFIX}")


def write_bytes(path: Path, content: bytes) -> None:
    """Replace the file ``path`` by one that holds ``content``."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = _partial(path)
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def remove_folder(path: Path) -> None:
    """Remove a folder, if it is there, so that no part of it stays under its name."""
    aside = _partial(path)
    try:
        path.rename(aside)
    except FileNotFoundError:
        return
    if aside.is_dir() and not aside.is_symlink():
        shutil.rmtree(aside, ignore_errors=True)
    else:
        aside.unlink()


@contextmanager
def new_folder(path: Path, *, replace: bool) -> Iterator[Path]:
    """Yield an empty folder that becomes ``path`` when the block ends without an error.

    Without ``replace``, a folder that another writer put at ``path`` first is kept.
    """
    partial = _partial(path)
    partial.mkdir(parents=True)
    try:
        yield partial
        if replace:
            remove_folder(path)
        try:
            partial.rename(path)
        except OSError as error:
            if error.errno not in (errno.EEXIST, errno.ENOTEMPTY):
                raise
    finally:
        shutil.rmtree(partial, ignore_errors=True)
