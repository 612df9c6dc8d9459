"""The solutions at several times, as users meet them."""

import copy
import os
from collections.abc import Sequence
from functools import partial
from typing import Any, overload

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain
from diskslice.interface import MethodName, Record
from diskslice.results.evidence import Evidence, Later
from diskslice.results.evolution import records
from diskslice.results.solution import Solution


class Evolution(Sequence[Solution]):
    """One solution for each of ``times``. `heat` and `wave` make these, and `load` reads them."""

    def __init__(
        self, times: Array, solutions: Sequence[Later[Solution]], evidence: "Evidence[Evolution]"
    ) -> None:
        self.times, self._solutions, self._evidence = times.copy(), solutions, evidence
        self.times.flags.writeable = False

    def __len__(self) -> int:
        return len(self._solutions)

    @overload
    def __getitem__(self, index: int) -> Solution: ...

    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...

    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [own.get() for own in self._solutions[index]]
        if isinstance(index, float):
            raise InputError(f"An evolution is indexed by a place in its times, not by the time {index:g}.")
        return self._solutions[index].get()

    @property
    def domain(self) -> Domain:
        return self[-1].domain

    @property
    def method(self) -> MethodName:
        """``"spectral"`` for one series on one shape, or ``"cells"``."""
        return self[-1].method

    @property
    def degree(self) -> int:
        return self[-1].degree

    @property
    def unknowns(self) -> int:
        return self[-1].unknowns

    @property
    def error_estimate(self) -> float:
        """The largest error from space and time, relative to the largest |u| at `times` and at the start.

        Each solution's own estimate is relative to its own largest |u|.
        """
        return self._evidence.error

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.pvd`` file for ParaView, and beside it a folder with a ``.vtu`` file for each time."""
        from diskslice.results.evolution.export import export_series

        export_series(self.times, self, path)

    def animate(self, path: str | os.PathLike[str], of: str = "u") -> None:
        """Write a ``.gif`` of the formula ``of`` on one colour scale, with 100 of the times at most."""
        from diskslice.results.evolution.animation import write_gif

        write_gif(self.times, self, path, of)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all the solutions to a Zarr store that `load` reads, with their estimates and fluxes."""
        from diskslice.storage import solutions

        solutions.save(path, self.to_record)

    def to_record(self) -> Record:
        """Return it all as plain attributes and arrays."""
        attrs, arrays = records.joined(u.to_record() for u in self)
        summary = {"degree": self.degree, "unknowns": self.unknowns, "error_estimate": self.error_estimate}
        return {**attrs, **summary}, {**arrays, "times": self.times}

    @classmethod
    def from_record(cls, attrs: dict[str, Any], arrays: dict[str, Array]) -> "Evolution":
        """Undo `to_record`."""
        solutions = [Later(partial(Solution.from_record, *own)) for own in records.parted(attrs, arrays)]
        return cls(arrays["times"], solutions, Evidence(attrs["error_estimate"]))

    def __reduce__(self) -> tuple[object, ...]:
        return Evolution.from_record, self.to_record()

    def __copy__(self) -> "Evolution":
        return Evolution(self.times, self._solutions, self._evidence)

    def __deepcopy__(self, memo: object) -> "Evolution":
        return copy.copy(self)  # nothing in it ever changes

    def __repr__(self) -> str:
        first, last = self.times[[0, -1]]
        when = f"{len(self):,} times from {first:g} to {last:g}" if len(self) > 1 else f"the time {last:g}"
        return f"<Evolution on {self.domain!r} at {when}, degree {self.degree}, {self.unknowns:,} unknowns>"


def evidence_of_evolution(result: Evolution) -> Evidence[Evolution]:
    return result._evidence


def load(path: str | os.PathLike[str]) -> Any:
    """Read the `Solution` or the `Evolution` that its ``save`` wrote."""
    from diskslice.storage import solutions

    attrs, arrays = solutions.load(path)
    return (Evolution if "times" in arrays else Solution).from_record(attrs, arrays)
