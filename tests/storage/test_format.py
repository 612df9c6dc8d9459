"""Version 0.1.0 wrote the stores in ``format1``. Every later version must open them: never remake them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import diskslice as ds
from diskslice.storage import upkeep
from tests.workflow.support import snapshot

FIXTURES = Path(__file__).parent / "format1"


@pytest.mark.filterwarnings("error")
def test_a_solve_takes_all_that_it_needs_from_the_first_formats_cache(tmp_path):
    shutil.copytree(FIXTURES / "cache", tmp_path / "cache")
    before = snapshot(tmp_path)
    entries = list(upkeep.entries(tmp_path / "cache", verify=True))
    assert {entry.state for entry in entries} == {"ok"}
    assert {entry.attributes["kind"] for entry in entries} == {"base", "raised", "operator"}
    domain = ds.DiskSlice(0.2, 0.8)
    stored, fresh = (
        ds.poisson(domain, "1 + y", degree=4, cache=cache) for cache in (tmp_path / "cache", tmp_path / "new")
    )
    np.testing.assert_allclose(stored.coefficients, fresh.coefficients, rtol=0, atol=1e-15)
    assert before.items() == snapshot(tmp_path / "cache").items()


def test_a_solution_in_the_first_format_has_its_values():
    """It is u = (1 + 2i) (4 - r²) on the disk of radius 2 about (1, 0)."""
    u = ds.load(FIXTURES / "disk.zarr")
    assert u(1.5, 0.5) == pytest.approx(3.5 + 7j, rel=1e-13)
    assert u.integral() == pytest.approx((1 + 2j) * 8 * np.pi, rel=1e-13)
    assert u.flux("arc") == pytest.approx(-(1 + 2j) * 16 * np.pi, rel=1e-13)
