"""Mitchell's problems for adaptive refinement, against their exact solutions."""

import warnings

import pytest

from tests.cells.cases import NIST, VARIANTS, nist_error, solve_nist

# Their sources are not square integrable.
UNBOUNDED = ("07", "10b", "10 sloping")
ROUGH = (*UNBOUNDED, "10h", "07 mild", "10 mild")
SLOW = ("07", "10 sloping", "07 mild", "08 strong", "09 well", "06 strong")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in NIST | VARIANTS]
)
def test_the_tolerance_is_met_and_the_estimate_is_honest(name):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        u = solve_nist(name, tol=1e-6)
    said, error = " ".join(str(warning.message) for warning in caught), nist_error(name, u)
    assert error / 3 < u.error_estimate < 100 * error
    assert ("is rough" in said) == (name in ROUGH)
    assert ("is not met" in said) == (name in UNBOUNDED)
    assert error < 1e-6 or name in UNBOUNDED
