"""What a run through time on one discretisation is asked for, and what it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from diskslice.core.arguments import Array
from diskslice.interface import Function
from diskslice.results.evidence import Later

# A factorisation costs about as much as this many solves with it.
SOLVES_PER_FACTORISATION = 20
# The run that judges another has a tolerance that is so many times smaller.
_FINER = 8


class Accuracy(NamedTuple):
    """The relative error that a ``plain`` run may make in time, and whether this is the one that judges."""

    plain: float
    finer: bool = False

    @property
    def tolerance(self) -> float:
        return self.plain / _FINER if self.finer else self.plain


class Frame(NamedTuple):
    """The solution at one time, and its ``rates``: u_t, and for a wave u_tt. It keeps no factors alive."""

    function: Later[Function]
    rates: Sequence[Later[Function]]


@dataclass
class Run:
    """A frame for each time that was asked for, and the ``work`` in real factorisations."""

    frames: dict[float, Frame] = field(default_factory=dict)
    unknowns: int = 0
    work: float = 0.0
    # The largest absolute error from rounding that a finer run may share.
    rounding: float = 0.0
    # A relative error in time that is known, and that a finer run may share too.
    unresolved: float = 0.0

    def add(self, times: Array, frames: Sequence[Frame]) -> None:
        self.frames.update(zip(times.tolist(), frames, strict=True))
