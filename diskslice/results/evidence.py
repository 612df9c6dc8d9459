"""What stands behind a result's error estimate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Step(NamedTuple):
    """One solve on the way to a tolerance."""

    degree: int
    unknowns: int
    error: float


@dataclass(frozen=True)
class Evidence(Generic[T]):
    """The relative ``error`` of a result, and the ``richer`` one that it was measured against.

    ``floor`` is the part of the error that the richer one may share. A saved result keeps only the error.
    """

    error: float
    floor: float = 0.0
    richer: T | None = None
    steps: tuple[Step, ...] = ()


class Later(Generic[T]):
    """A value that is computed when it is first asked for. Copies of a result share it."""

    def __init__(self, compute: Callable[[], T]) -> None:
        self._compute: Callable[[], T] | None = compute

    @classmethod
    def known(cls, value: T) -> "Later[T]":
        later = cls(lambda: value)
        later.get()
        return later

    def get(self) -> T:
        if (compute := self._compute) is not None:
            self._value = compute()
            self._compute = None  # and with it goes all that it kept alive
        return self._value
