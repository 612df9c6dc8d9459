"""One solve of a study: what to solve, and the keys by which a sweep groups and remembers it."""

import functools
import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import diskslice as ds
from diskslice.studies import arguments
from diskslice.studies.sweeps import Settings

_MEASURED = ("f", "exact", "probes", "fluxes", "norm")


def safe_name(name: str) -> str:
    """Return ``name`` if it is harmless as one part of a path, and otherwise a likeness with a hash."""
    if re.fullmatch(r"\w([\w .+-]*\w)?", name) and len(name.encode()) <= 120:
        return name
    likeness = re.sub(r"\W+", "_", name).strip("_")[:24]
    return f"{likeness or 'unnamed'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@functools.cache
def version() -> str:
    """Return the version of this package, and a hash of its source, which can change under one number."""
    package, source = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("[!.]*.py")):
        source.update(path.relative_to(package).as_posix().encode() + b"\0" + path.read_bytes())
    return f"{ds.__version__}+{source.hexdigest()[:12]}"


@dataclass(frozen=True, eq=False)
class Case:
    """One row of ``results.csv``. It holds only text and numbers, so it is cheap to pickle.

    Three keys, each 20 hexadecimal digits, from the finest to the coarsest:

    - ``key`` is unique within a study, and changes whenever the case's record could;
    - cases with one ``solver_key`` differ only in source and measurements, so one ``Solver`` serves them;
    - cases with one ``geometry_key`` have the same domain, equation and ``top_degree``, so they can share
      the operators that were assembled for that degree.

    ``degree`` and ``top_degree`` (the highest in the problem) are None when a tolerance picks the degree.
    ``solutions`` lists the paths, within the report's folder, at which the sweep must save what it found.
    A case is done when it has a record and, unless the solve failed, all of those paths.
    """

    problem: str
    settings: Settings
    top_degree: int | None = None
    saved: int = 0

    @property
    def equation(self) -> str:
        """The name of the library function that solves it."""
        return self.settings["equation"]

    @property
    def degree(self) -> int | None:
        """The degree asked for."""
        return self.settings.get("degree")

    @functools.cached_property
    def key(self) -> str:
        """The name of this solve's result."""
        return self._digest(self.problem, sorted(self.settings.items()))

    @functools.cached_property
    def solver_key(self) -> str:
        """The name of this solve's factorisation."""
        return self._digest(self._part(lambda key: key not in (*_MEASURED, "parameters")))

    @functools.cached_property
    def geometry_key(self) -> str:
        """The name of this solve's operators."""
        return self._digest(self._part(lambda key: key in ("domain", "equation", "operator")))

    @property
    def solutions(self) -> tuple[str, ...]:
        """Where to save the solution, or the first modes. Empty for most cases of a large sweep."""
        if not self.saved:
            return ()
        stem = f"solutions/{safe_name(self.problem)}-{self.key}"
        if self.equation != "eigenmodes":
            return (f"{stem}.zarr",)
        return tuple(f"{stem}-mode{number + 1}.zarr" for number in range(self.saved))

    def domain(self) -> Any:
        """Return the domain."""
        return arguments.domain(self.settings)

    def keywords(self) -> dict[str, Any]:
        """Return all keywords for the library's function, or for ``Solver``, except ``cache``."""
        options = {key: self.settings[key] for key in arguments.OPTIONS if key in self.settings}
        return arguments.terms(self.settings) | options

    def value(self, key: str) -> Any:
        """Return ``f``, ``exact`` or ``probes`` as numbers and formulas, or None if it was not given."""
        return arguments.read(self.settings, key) if key in self.settings else None

    def prepare(self, cache: Any = None) -> Any:
        """Return what all cases with this ``solver_key`` share: the ``Solver``, or the eigenmodes."""
        if self.equation == "eigenmodes":
            return ds.eigenmodes(self.domain(), cache=cache, **self.keywords())
        return ds.Solver(self.domain(), self.equation, cache=cache, **self.keywords())

    def _part(self, wanted: Callable[[str], bool]) -> list[tuple[str, Any]]:
        paths = {path for path in self.settings if wanted(arguments.section(path))}
        paths |= arguments.mentioned(self.settings, paths) & self.settings.keys()
        return [(path, self.settings[path]) for path in sorted(paths)]

    def _digest(self, *parts: Any) -> str:
        # The top degree counts, since the rounding in a recurrence depends on the length asked for.
        return hashlib.sha256(repr((version(), self.top_degree, parts)).encode()).hexdigest()[:20]
