"""One array of a store, in Zarr 3's simplest form: a single chunk of little-endian bytes.

The Zarr library spends about twenty times as long on a small array as its two files take, and it needs
hard links. So this form is written and read here, and any other is left to the library.
"""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np


def write(folder: Path, array: np.ndarray, dimensions: Sequence[str]) -> None:
    """Write an array of numbers or truth values to ``folder``, which must be new."""
    if array.dtype.kind not in "biufc":
        raise TypeError(f"A store holds numbers, and {folder.name!r} has the type {array.dtype}.")
    described = _metadata(array.dtype, array.shape)
    if array.ndim:
        described["dimension_names"] = list(dimensions)
    folder.mkdir()
    (folder / "zarr.json").write_text(json.dumps(described))
    if array.size:
        chunk = _chunk(folder, array.ndim)
        if array.ndim:
            chunk.parent.mkdir(parents=True)
        chunk.write_bytes(little_endian(array))


def read(folder: Path, dtype: str, shape: Sequence[int]) -> np.ndarray:
    """Return the array in ``folder``. Raise ``ValueError`` unless it is whole, with this type and shape."""
    kind = np.dtype(dtype).newbyteorder("<")
    described = json.loads((folder / "zarr.json").read_bytes())
    if described["data_type"] != dtype or described["shape"] != list(shape):
        raise ValueError("the shape or the type is wrong")
    if any(described.get(key) != value for key, value in _metadata(kind, shape).items()):
        import zarr

        return np.asarray(zarr.open_array(zarr.storage.LocalStore(folder, read_only=True), mode="r")[...])
    if 0 in shape:
        return np.empty(shape, kind)
    return np.fromfile(_chunk(folder, len(shape)), kind).reshape(shape)


def little_endian(array: np.ndarray) -> memoryview:
    """Return the bytes of an array as its chunk holds them."""
    return np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).ravel().data


def _chunk(folder: Path, axes: int) -> Path:
    return folder.joinpath("c", *"0" * axes)


def _metadata(dtype: np.dtype, shape: Sequence[int]) -> dict[str, object]:
    endian = {"configuration": {"endian": "little"}} if dtype.itemsize > 1 else {}
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(shape),
        "data_type": dtype.name,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": [max(n, 1) for n in shape]}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": [0.0, 0.0] if dtype.kind == "c" else dtype.type(0).item(),
        "codecs": [{"name": "bytes", **endian}],
    }
