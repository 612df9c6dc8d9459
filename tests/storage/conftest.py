import pytest

from diskslice.spectral.bases.recipes import forget


@pytest.fixture(autouse=True)
def cold_process():
    """Start each test as a new process would, with no recurrence in memory."""
    forget()
