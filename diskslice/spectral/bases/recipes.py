"""Results that are worth keeping, and the one place that looks for them before it computes them."""

import os
import threading
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.reference import Shape
from diskslice.spectral.bases import layout
from diskslice.storage.cache import Cache

Arrays = dict[str, Array]

# Rounding in Lanczos depends on the length, so recurrences come in a few sizes and the request
# alone picks one.
_SIZES = (16, 20, 32, 40, 56, 72, 104, 136, 168, 208, 264, 328, 392, 520, 776, 1032, 1544, 2056)
# The full degree of a weighted basis exceeds its degree by this much at most (on a plate).
_WEIGHT_DEGREE = 8
# Past the last of those sizes they rise in equal steps.
_STEP = 512


@dataclass(frozen=True)
class Recipe:
    """Everything that determines one cacheable result."""

    kind: ClassVar[str]
    dimensions: ClassVar[dict[str, tuple[str, ...]]]

    name: str
    shape: Shape
    params: tuple[float, ...]
    size: int

    def identity(self) -> dict[str, object]:
        """Return the recipe as plain data. Equal recipes, and only they, have equal identities."""
        return {
            "kind": self.kind,
            "name": self.name,
            "domain": self.shape.describe(),
            "params": [float(value) for value in self.params],
            "size": self.size,
        }

    @property
    def needs(self) -> tuple["Recipe", ...]:
        """The results that `compute` reads."""
        return ()

    def compute(self, supply: "Supply") -> Arrays:
        raise NotImplementedError


class Backing(Protocol):
    """Where results outlive a process."""

    def load(self, recipe: Recipe) -> Arrays | None: ...

    def save(self, recipe: Recipe, arrays: Arrays) -> None: ...


class Supply:
    """Results by recipe: from memory, else from ``backing``, else computed.

    Of what it computes it saves only its first recurrence, so a cache costs a solve one write at most.
    With ``degree``, all lower degrees share the ladder for that one, and any operators stored for it.
    """

    def __init__(self, backing: Backing | None = None, degree: int | None = None) -> None:
        self.backing = backing
        self.degree = degree
        self._held: dict[Recipe, Arrays] = {}
        # Work that several operators share, kept while they are small.
        self.shared: dict[tuple[object, ...], Any] = {}
        self._first_recurrence: Recipe | None = None
        self._lock = threading.RLock()

    def get(self, recipe: Recipe) -> Arrays:
        with self._lock:
            if recipe.kind == "base" and self._first_recurrence is None:
                self._first_recurrence = recipe
            arrays = self.stored(recipe)
            if arrays is None:
                for need in recipe.needs if self.backing is not None else ():
                    self.get(need)  # A cache gets the recurrence even if its ladder was remembered.
                arrays = self._held[recipe] = _RECENT.get(recipe) or recipe.compute(self)
                _remember(recipe, arrays)
                if self.backing is not None and recipe == self._first_recurrence:
                    self.backing.save(recipe, arrays)
            return arrays

    def stored(self, recipe: Recipe) -> Arrays | None:
        """Return a result that needs no computing, or None."""
        with self._lock:
            if recipe not in self._held and self.backing is not None:
                arrays = self.backing.load(recipe)
                if arrays is not None:
                    self._held[recipe] = arrays
            return self._held.get(recipe)

    def size(self, full_degree: int) -> int:
        """Return the size of the recurrences that serve polynomials of ``full_degree``."""
        needed = max(full_degree, (self.degree or 0) + _WEIGHT_DEGREE)
        return _SIZES[bisect_left(_SIZES, needed)] if needed <= _SIZES[-1] else -(-needed // _STEP) * _STEP

    def without_operators(self) -> "Supply":
        """Return a supply that holds this one's recurrences, and touches no disk."""
        light = Supply(degree=self.degree)
        with self._lock:
            light._held = {recipe: held for recipe, held in self._held.items() if recipe.kind != "operator"}
        return light

    def __reduce__(self) -> tuple[type["Supply"], tuple[Backing | None, int | None]]:
        return Supply, (self.backing, self.degree)


def supply_for(cache: object) -> Supply:
    """Return the supply for a ``cache=`` argument: a folder, a `Supply`, or None for $DISKSLICE_CACHE."""
    if isinstance(cache, Supply):
        return cache
    if cache is None:
        cache = os.environ.get("DISKSLICE_CACHE")
        if not cache:
            return Supply()
    if not isinstance(cache, str | os.PathLike) or cache == "":
        raise InputError(f"cache must be the path of a folder, not {cache!r}.", "cache")
    return Supply(Cache(cache))


# A ladder of this size takes 9 MB, and a solve to a tolerance uses about this many results.
_LARGEST_RECENT, _MOST_RECENT = 520, 16
_RECENT: dict[Recipe, Arrays] = {}
_RECENT_LOCK = threading.Lock()


def _remember(recipe: Recipe, arrays: Arrays) -> None:
    """Keep the last few small recurrences of this process, for loops over sources and degrees."""
    if recipe.kind != "operator" and recipe.size <= _LARGEST_RECENT:
        with _RECENT_LOCK:
            _RECENT[recipe] = arrays
            if len(_RECENT) > _MOST_RECENT:
                del _RECENT[next(iter(_RECENT))]


def forget() -> None:
    """Drop the recurrences that this process remembers, so that the next solve starts cold."""
    with _RECENT_LOCK:
        _RECENT.clear()
    layout._remembered.cache_clear()
