"""A store is what the Zarr library would write and can read, on any file system."""

import errno
import os

import numpy as np
import pytest
import zarr

from diskslice.storage import stores

ARRAYS = {
    "scalar": np.asarray(2.5),
    "transposed": np.arange(6.0).reshape(2, 3).T,
    "complex": np.arange(24).reshape(2, 3, 4) * (1 + 2j),
    "indices": np.arange(5, dtype=np.int32),
    "big_endian": np.arange(3, dtype=">i8"),
    "flags": np.array([True, False]),
    "bytes": np.array([1, 200], np.uint8),
    "empty": np.zeros((0, 4)),
}


def assert_holds_the_arrays(found):
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(found[name][...], array.astype(array.dtype.name), strict=True)


@pytest.mark.parametrize("number", [1, 2])
def test_zarr_reads_every_type_that_is_written_and_so_do_we(tmp_path, number):
    stores.write(tmp_path / "a", {"kind": "test"}, ARRAYS, {}, replace=False, format_number=number)
    group = zarr.open_group(tmp_path / "a", mode="r")
    attributes, arrays = stores.read(tmp_path / "a")
    assert dict(group.attrs) == attributes and attributes["format"] == number
    assert_holds_the_arrays(group)
    assert_holds_the_arrays(arrays)


def test_a_store_that_zarr_has_compressed_and_cut_into_chunks_is_still_read(tmp_path):
    stores.write(tmp_path / "a", {}, ARRAYS, {}, replace=False)
    zarr.open_group(tmp_path / "a").create_array(
        "complex", data=ARRAYS["complex"], chunks=(1, 2, 2), overwrite=True
    )
    assert_holds_the_arrays(stores.read(tmp_path / "a")[1])


def test_a_store_is_written_and_replaced_without_links(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    monkeypatch.setattr(os, "symlink", refuse)
    stores.write(tmp_path / "a", {}, {"old": np.ones(2)}, {}, replace=True)
    stores.write(tmp_path / "a", {}, ARRAYS, {}, replace=True)
    assert_holds_the_arrays(stores.read(tmp_path / "a")[1])
