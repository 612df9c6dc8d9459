"""One Zarr store: named arrays and attributes under a format number and a checksum."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from diskslice.storage.atomic import new_folder

FORMAT = 1

Arrays = dict[str, np.ndarray]
Attributes = dict[str, Any]


class DamagedStore(Exception):
    """The store does not hold what was written. The message says how."""


class NewerStore(Exception):
    """A later version of diskslice wrote the store."""


def digest(value: object) -> str:
    """Return 24 hexadecimal digits that identify a JSON-able value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def checksum(attributes: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> str:
    """Return the SHA-256 of the other attributes, then of each array's little-endian bytes by name."""
    described = {key: value for key, value in attributes.items() if key != "checksum"}
    total = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    for name in sorted(arrays):
        array = arrays[name]
        total.update(np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).ravel().data)
    return f"sha256:{total.hexdigest()}"


def write(
    path: Path,
    attributes: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
    dimensions: Mapping[str, Sequence[str]],
    *,
    replace: bool,
) -> None:
    """Write a store atomically. An array that ``dimensions`` omits gets names of its own."""
    arrays = {name: np.asarray(array) for name, array in arrays.items()}
    layout = {name: _layout(array) for name, array in arrays.items()}
    # Through JSON first, so that the checksum is of what a reader will see.
    stored = json.loads(json.dumps({**attributes, "format": FORMAT, "arrays": layout}))
    stored["checksum"] = checksum(stored, arrays)
    with new_folder(path, replace=replace) as folder:
        group = zarr.create_group(zarr.storage.LocalStore(folder), zarr_format=3, attributes=stored)
        for name, array in arrays.items():
            group.create_array(
                name,
                data=array,
                chunks=tuple(max(length, 1) for length in array.shape),
                dimension_names=dimensions.get(name) or [f"{name}_{axis}" for axis in range(array.ndim)],
                compressors=None,
                config={"write_empty_chunks": True},
            )


def read_attributes(path: Path) -> Attributes:
    """Return a store's attributes, unchecked."""
    try:
        return dict(json.loads((path / "zarr.json").read_bytes())["attributes"])
    except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError) as error:
        raise DamagedStore("its attributes cannot be read") from error


def check_format(attributes: Attributes) -> None:
    """Raise unless this version can read a store with these attributes."""
    number = attributes.get("format")
    if not isinstance(number, int):
        raise DamagedStore("it has no format number")
    if number > FORMAT:
        raise NewerStore(f"it has format {number}, and this version of diskslice reads up to {FORMAT}")


def read(path: Path) -> tuple[Attributes, Arrays]:
    """Return a store's attributes and arrays, or raise ``DamagedStore`` or ``NewerStore``."""
    attributes = read_attributes(path)
    check_format(attributes)
    try:
        store = zarr.storage.LocalStore(path, read_only=True)
        arrays = {name: _read_array(store, name, layout) for name, layout in attributes["arrays"].items()}
    except (DamagedStore, PermissionError, MemoryError):
        raise
    except Exception as error:  # Zarr and its codecs have no common base for "this is not my data".
        raise DamagedStore("an array cannot be read") from error
    # Zarr reads a missing chunk as zeros, so only the checksum shows that one is gone.
    if attributes.get("checksum") != checksum(attributes, arrays):
        raise DamagedStore("its checksum does not match")
    return attributes, arrays


def _layout(array: np.ndarray | zarr.Array) -> dict[str, Any]:
    return {"dtype": np.dtype(array.dtype).name, "shape": list(array.shape)}


def _read_array(store: zarr.storage.LocalStore, name: str, layout: dict[str, Any]) -> np.ndarray:
    array = zarr.open_array(store, path=name, mode="r", zarr_format=3)
    if _layout(array) != layout:
        raise DamagedStore(f"its array {name!r} has the wrong shape or type")
    return np.asarray(array[...])
