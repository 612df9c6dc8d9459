import pytest

import diskslice as ds
from tests.results.examples import METHODS


@pytest.fixture(scope="module", params=METHODS)
def bowl(request):
    """u = 1 - r² on the unit disk."""
    return ds.poisson(ds.Disk(), -4, method=request.param)
