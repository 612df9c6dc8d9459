"""Saved solutions: one Zarr store each."""

import os
from collections.abc import Callable
from pathlib import Path

from diskslice.core.errors import InputError
from diskslice.storage import stores

KIND = "solution"
_FORMAT_1_SHAPES = ("disk_slice", "half_disk", "conic_slice", "trapezium")


def save(path: str | os.PathLike[str], record: Callable[[], tuple[stores.Attributes, stores.Arrays]]) -> None:
    """Write a solution's ``record`` to the folder ``path``. Only a saved solution is ever replaced."""
    target = _path(path).resolve()
    if target.exists():
        _check_replaceable(target)
    write(target, *record())


def write(path: Path, attributes: stores.Attributes, arrays: stores.Arrays) -> None:
    """Write the record of a solution or an evolution, over whatever is at ``path``."""
    # Format 1 has one series on one of its own four shapes, and its readers must refuse all else by name.
    domain = attributes["domain"]
    first = "method" not in attributes and domain["type"] in _FORMAT_1_SHAPES and "steps" not in domain
    number = 3 if "times" in arrays else 1 if first else 2
    stores.write(path, {"kind": KIND, "solution": attributes}, arrays, {}, replace=True, format_number=number)


def load(path: str | os.PathLike[str]) -> tuple[stores.Attributes, stores.Arrays]:
    """Return the record that ``save`` wrote to ``path``, after checking it against its checksum."""
    source = _path(path)
    if not source.exists():
        raise InputError(f"path: {source} does not exist.")
    if not _is_solution(source):
        raise InputError(f"path: {source} is not a saved solution; give a folder that `save` wrote.")
    try:
        attributes, arrays = stores.read(source)
    except stores.DamagedStore as error:
        raise InputError(f"path: the solution {source} is damaged: {error}.") from None
    except stores.NewerStore as error:
        raise InputError(f"path: the solution {source} needs a newer diskslice: {error}.") from None
    return attributes["solution"], arrays


def _path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or path == "":
        raise InputError(f"path must name a folder, such as 'u.zarr', not {path!r}.")
    return Path(path).expanduser()


def _is_solution(path: Path) -> bool:
    try:
        return stores.read_attributes(path).get("kind") == KIND
    except stores.DamagedStore:
        return False


def _check_replaceable(path: Path) -> None:
    if path.is_dir() and not any(path.iterdir()):
        return
    if not _is_solution(path):
        raise InputError(f"path: {path} exists and is not a saved solution; choose another name.")
    attributes = stores.read_attributes(path)
    if isinstance(attributes.get("format"), int) and attributes["format"] > stores.FORMAT:
        raise InputError(f"path: {path} was saved by a newer diskslice; choose another name.")
    own = {"zarr.json", *attributes.get("arrays", ())}
    others = sorted(item.name for item in path.iterdir() if item.name not in own and item.name[0] != ".")
    if others:
        raise InputError(f"path: {path} also holds {others[0]!r}, which would be lost; choose another name.")
