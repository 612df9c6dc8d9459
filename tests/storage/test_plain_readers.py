"""Other projects read the cache as docs/cache.md says, without this package. Nothing here imports it."""

import hashlib
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray
import zarr

CACHE = Path(__file__).parent / "format1" / "cache"
MANUAL = Path(__file__).parents[2] / "docs" / "cache.md"


def test_the_manuals_gauss_rule_integrates_against_its_weight(tmp_path):
    shutil.copytree(CACHE, tmp_path / "data" / "cache")
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    program = f"import sys; sys.modules['diskslice'] = None\n{example}\nprint(weights.sum(), weights @ nodes)"
    output = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True
    ).stdout
    ends = np.array([0.2, 0.8])
    rho = np.sqrt(1 - ends**2)
    exact = np.diff([(ends * rho + np.arcsin(ends)) / 2, -(rho**3) / 3]).ravel()
    assert [float(word) for word in output.split()] == pytest.approx(exact, rel=1e-14)


def test_xarray_picks_a_row_of_the_ladder_by_its_exponent():
    ladder = xarray.open_zarr(next(CACHE.glob("raised-*.zarr")), consolidated=False, chunks=None)
    assert ladder.diagonal.dims == ("row", "term")
    row = ladder.swap_dims(row="exponent").sel(exponent=3)
    x, w = np.polynomial.legendre.leggauss(40)
    x = 0.5 + 0.3 * x
    w = 0.3 * w * (1 - x**2) ** 1.5
    assert float(row.log_mass) == pytest.approx(np.log(w.sum()), rel=1e-14)
    assert float(row.diagonal[0]) == pytest.approx(w @ x / w.sum(), rel=1e-14)


def test_names_and_checksums_are_as_the_manual_defines_them():
    def hashed(attributes, *left_out):
        kept = {key: value for key, value in attributes.items() if key not in left_out}
        return hashlib.sha256(json.dumps(kept, sort_keys=True).encode())

    assert any(CACHE.iterdir())
    for path in CACHE.iterdir():
        store = zarr.open_group(path, mode="r")
        name = hashed(store.attrs, "format", "arrays", "checksum").hexdigest()[:24]
        assert path.name == f"{store.attrs['kind']}-{name}.zarr"
        total = hashed(store.attrs, "checksum")
        for array in sorted(store.array_keys()):
            total.update(store[array][...].tobytes())
        assert store.attrs["checksum"] == f"sha256:{total.hexdigest()}"
