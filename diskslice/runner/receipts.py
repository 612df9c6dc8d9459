"""Receipts: the file that a job leaves for Snakemake, naming what it was asked and what it vouches for.

The stores of a shared cache cannot be a rule's outputs, because Snakemake deletes outputs before a job and
after a failure. Nor would their dates show damage inside them. A receipt stands in for them, and is
withdrawn when anything it names has changed.
"""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from diskslice.storage.atomic import write_bytes
from diskslice.storage.stores import digest


def fingerprint(path: Path) -> str:
    """Return a hash of a file's content, or of the names, sizes and dates of all files in a folder.

    Stores are large, and are checked in full whenever they are read, so their dates will do here.
    """
    try:
        if not path.is_dir():
            return hashlib.sha256(path.read_bytes()).hexdigest()[:24]
        states = [(name, Path(folder, name).stat()) for folder, _, names in os.walk(path) for name in names]
    except OSError:
        return "missing"
    return digest(sorted((name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for name, stat in states))


def write(receipt: Path, key: str, paths: Iterable[Path], *, final: bool = True) -> None:
    """Vouch for ``paths`` as the result of the request ``key``. Unless ``final``, for this run only."""
    content = {"key": key, "final": final, "files": {str(path): fingerprint(path) for path in paths}}
    write_bytes(receipt, json.dumps(content, indent=1).encode())


def holds(receipt: Path, key: str) -> bool:
    """Return whether the receipt answers the request ``key``, and all that it names is untouched."""
    try:
        content = json.loads(receipt.read_bytes())
        files = content["files"].items()
        return (
            content["key"] == key
            and content["final"]
            and all(fingerprint(Path(path)) == state for path, state in files)
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


def is_provisional(receipt: Path) -> bool:
    """Return whether a job finished, but left work for the next run to try again."""
    return receipt.exists() and not json.loads(receipt.read_bytes())["final"]
