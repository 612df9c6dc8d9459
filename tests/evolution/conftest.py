import warnings

import pytest

import diskslice as ds


@pytest.fixture(autouse=True)
def no_stray_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", ds.AccuracyWarning)
        warnings.simplefilter("error", RuntimeWarning)
        yield
