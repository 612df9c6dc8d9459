"""How a task is solved, here or on a dask worker. It brings all that it needs, and touches no disk."""

import os
import threading
from collections.abc import Callable, Generator
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from diskslice.core.threads import one_blas_thread
from diskslice.runner.planning import Task
from diskslice.spectral.bases.recipes import Arrays, Recipe, Supply
from diskslice.storage import stores
from diskslice.studies import results
from diskslice.studies.cases import Case, version

SolutionRecord = tuple[stores.Attributes, stores.Arrays]
Solved = tuple[results.Record, dict[str, SolutionRecord]]

# Warnings and the number of BLAS threads belong to the process, so its tasks take turns.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False)
class Parcel:
    """Cases, with the stored results that they read. It is the backing of their ``Supply``."""

    cases: tuple[Case, ...]
    arrays: dict[Recipe, Arrays]
    top: int
    version: str

    def load(self, recipe: Recipe) -> Arrays | None:
        return self.arrays.get(recipe)

    def save(self, recipe: Recipe, arrays: Arrays) -> None:
        """Keep nothing: the ``Supply`` holds what a task computes for as long as it is needed."""


Pack = Callable[[Task], Parcel]
Found = Generator[tuple[Case, Solved], None, None]


def keep_to_one_core() -> None:
    """Start no threads for arithmetic in this process, for good: each job must round as it would alone."""
    os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1)


def solve(parcel: Parcel) -> list[Solved]:
    """Return for each case its record, and the record of each solution to save, by path."""
    if parcel.version != version():
        raise RuntimeError(f"A worker has diskslice {version()}, but the study runs on {parcel.version}.")
    # One BLAS thread also makes the rounding the same for any number of cores.
    with _ONE_AT_A_TIME, one_blas_thread():
        return [_as_data(outcome) for outcome in results.solve(parcel.cases, Supply(parcel, parcel.top))]


def _as_data(outcome: results.Outcome) -> Solved:
    try:
        return outcome.record, {path: solution.to_record() for path, solution in outcome.solutions.items()}
    except Exception as error:  # A record holds fluxes, which are computed only now.
        return results.failure(outcome.case, error), {}
