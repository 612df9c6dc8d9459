import json
from pathlib import Path

import numpy as np
import pytest

RECORDED = json.loads((Path(__file__).parent / "recorded.json").read_text())


class Release:
    """Compares values with those that the release gave."""

    def recorded(self, name, value):
        entry = RECORDED[name]
        expected = np.array(entry["real"]) + 1j * np.array(entry.get("imag", 0))
        assert np.shape(value) == expected.shape, name
        assert np.iscomplexobj(value) == ("imag" in entry), name
        return expected

    def same(self, name, value, tol=1e-10):
        """Whether `value` is the recorded one, to `tol` times its largest entry."""
        expected = self.recorded(name, value)
        np.testing.assert_allclose(value, expected, rtol=0, atol=tol * np.abs(expected).max(), err_msg=name)
        return True

    def similar(self, name, estimate):
        """Whether an error estimate is within a factor of 2 of the recorded one."""
        ratio = estimate / self.recorded(name, estimate).real
        return bool(np.all((ratio >= 0.5) & (ratio <= 2)))


@pytest.fixture
def release():
    return Release()


@pytest.fixture(autouse=True)
def no_default_cache(monkeypatch):
    monkeypatch.delenv("DISKSLICE_CACHE", raising=False)
