"""One Zarr store: named arrays and attributes under a format number and a checksum."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from diskslice.storage import arrays as zarr_arrays
from diskslice.storage.atomic import new_folder

# The newest format that is read. A store has the oldest that can hold it, for the sake of earlier versions.
FORMAT = 3

Arrays = dict[str, np.ndarray]
Attributes = dict[str, Any]


class DamagedStore(Exception):
    """The store does not hold what was written. The message says how."""


class NewerStore(Exception):
    """A later version of diskslice wrote the store."""


def digest(value: object) -> str:
    """Return 24 hexadecimal digits that identify a JSON-able value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:24]


def checksum(attributes: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> str:
    """Return the SHA-256 of the other attributes, then of each array's little-endian bytes by name."""
    described = {key: value for key, value in attributes.items() if key != "checksum"}
    total = hashlib.sha256(json.dumps(described, sort_keys=True).encode())
    for name in sorted(arrays):
        total.update(zarr_arrays.little_endian(arrays[name]))
    return f"sha256:{total.hexdigest()}"


def write(
    path: Path,
    attributes: Mapping[str, object],
    arrays: Mapping[str, np.ndarray],
    dimensions: Mapping[str, Sequence[str]],
    *,
    replace: bool,
    format_number: int = 1,
) -> None:
    """Write a store atomically. An array that ``dimensions`` omits gets names of its own."""
    arrays = {name: np.asarray(array) for name, array in arrays.items()}
    layout = {name: {"dtype": array.dtype.name, "shape": array.shape} for name, array in arrays.items()}
    # Through JSON first, so that the checksum is of what a reader will see.
    stored = json.loads(json.dumps({**attributes, "format": format_number, "arrays": layout}))
    stored["checksum"] = checksum(stored, arrays)
    with new_folder(path, replace=replace) as folder:
        group = {"zarr_format": 3, "node_type": "group", "attributes": stored}
        (folder / "zarr.json").write_text(json.dumps(group, indent=1))
        for name, array in arrays.items():
            axes = dimensions.get(name) or [f"{name}_{axis}" for axis in range(array.ndim)]
            zarr_arrays.write(folder / name, array, axes)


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
        layouts = attributes["arrays"].items()
        arrays = {name: zarr_arrays.read(path / name, **layout) for name, layout in layouts}
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # Zarr and its codecs have no common base for "this is not my data".
        raise DamagedStore("an array cannot be read") from error
    if attributes.get("checksum") != checksum(attributes, arrays):
        raise DamagedStore("its checksum does not match")
    return attributes, arrays
