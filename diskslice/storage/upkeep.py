"""Looking after a cache folder: what it holds, whether that is sound, and removing it."""

import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from diskslice.storage import stores
from diskslice.storage.atomic import PARTIAL_SUFFIX, remove_folder

_STORE = r"(base|raised|operator)-[0-9a-f]{24}\.zarr"
_PARTIAL = rf"\.{_STORE}\.[0-9a-f]{{12}}{re.escape(PARTIAL_SUFFIX)}"
# No write takes this long.
_ABANDONED_AFTER_SECONDS = 3600
_DAY_SECONDS = 86400
_ADDED_ON_WRITING = ("format", "arrays", "checksum")

State = Literal["ok", "damaged", "newer", "unreadable"]


@dataclass(frozen=True)
class Entry:
    """One store of a cache. ``cause`` explains any state but "ok"."""

    path: Path
    attributes: stores.Attributes
    state: State
    cause: str = ""

    @property
    def size(self) -> int:
        """The bytes that its files hold."""
        return sum(file.stat().st_size for file in self.path.rglob("*") if file.is_file())


def entries(folder: Path, *, verify: bool) -> Iterator[Entry]:
    """Yield the cache's own stores by name. With ``verify``, read each whole against its checksum."""
    for path in _own(folder, _STORE):
        attributes: stores.Attributes = {}
        try:
            attributes = stores.read_attributes(path)
            stores.check_format(attributes)
            if verify:
                _verify(path)
        except stores.DamagedStore as error:
            yield Entry(path, attributes, "damaged", str(error))
        except stores.NewerStore as error:
            yield Entry(path, attributes, "newer", str(error))
        except OSError as error:
            yield Entry(path, attributes, "unreadable", str(error.strerror))
        else:
            yield Entry(path, attributes, "ok")


def prune(folder: Path, older_than_days: float | None = None) -> Iterator[tuple[Path, str]]:
    """Remove damaged stores, abandoned writes, and sound stores past an age. Yield each with the reason."""
    for entry in entries(folder, verify=True):
        aged = older_than_days is not None and _age(entry.path) >= older_than_days * _DAY_SECONDS
        if entry.state == "damaged" or (entry.state == "ok" and aged):
            remove_folder(entry.path)
            yield entry.path, "damaged" if entry.state == "damaged" else "old"
    for path in _own(folder, _PARTIAL):
        if _age(path) > _ABANDONED_AFTER_SECONDS:
            shutil.rmtree(path)
            yield path, "left by an interrupted write"


def _verify(path: Path) -> None:
    attributes, _ = stores.read(path)
    identity = {key: value for key, value in attributes.items() if key not in _ADDED_ON_WRITING}
    if not path.name.endswith(f"-{stores.digest(identity)}.zarr"):
        raise stores.DamagedStore("it holds another result than its name says")


def _own(folder: Path, pattern: str) -> list[Path]:
    named = (path for path in folder.iterdir() if re.fullmatch(pattern, path.name))
    return sorted(path for path in named if path.is_dir() and not path.is_symlink())


def _age(path: Path) -> float:
    return max(time.time() - path.stat().st_mtime, 0.0)
