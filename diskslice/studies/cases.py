"""One solve of a study: what to solve, and the keys by which a sweep groups and remembers it."""

import functools
import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import diskslice as ds
from diskslice.geometry.domain import Domain, is_one_shape
from diskslice.problem.goal import DEFAULT_TOL
from diskslice.results.eigenmodes import Eigenmodes
from diskslice.studies import arguments, parameters
from diskslice.studies.arguments import Keywords, Solutions
from diskslice.studies.schema.equations import EQUATIONS, TERMS
from diskslice.studies.settings import PARAMETER, Settings, in_time, is_plate, mentioned, section, under

# Cases that differ only in these can share a Solver. Parameters count where another key uses them.
_NOT_IN_SOLVER = ("f", "point_loads", "exact", "probes", "fluxes", "norm", "outputs", "given", "parameters")
_LEVELS = ("degree", "tol", "max_degree")
_LONGEST_NAME_BYTES = 120
# Eighty bits, so that no two of a study's keys agree by chance.
KEY_DIGITS = 20

Result = ds.Solution | Eigenmodes | ds.Evolution


def safe_name(name: str) -> str:
    """Return ``name`` if it is harmless as one part of a path, and otherwise a likeness with a hash."""
    if re.fullmatch(r"\w([\w .+-]*\w)?", name) and len(name.encode()) <= _LONGEST_NAME_BYTES:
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
    """One solve. It holds only text, numbers and drawings' regions, and needs no file.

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

    @property
    def tol(self) -> float:
        """The tolerance, which counts only without a degree."""
        return self.settings.get("tol", DEFAULT_TOL)

    @property
    def is_plate(self) -> bool:
        """Whether its operator is the biharmonic one."""
        return is_plate(self.settings)

    @property
    def in_time(self) -> bool:
        """Whether it gives an evolution, and so a row for each time."""
        return in_time(self.settings)

    @functools.cached_property
    def edge_count(self) -> int:
        """The number of the domain's edges. It is kept, since a region can take long to build again."""
        return len(self.domain().edges)

    @functools.cached_property
    def on_cells(self) -> bool:
        """Whether it is sure to be solved on cells, which need no recurrences."""
        if self.is_plate:
            kinds = {path.rpartition(".")[2] for path in under(self.settings, "boundary")}
            kinds.add(self.settings.get("boundary", ""))
            if "point_loads" in self.settings or not kinds.isdisjoint(("free", "simply_supported")):
                return True
        method = self.settings.get("method", "auto")
        if self.equation == "nonlinear" and method == "auto" and self.degree is None:
            return True
        return method == "cells" or not is_one_shape(self.domain())

    @property
    def given(self) -> tuple[str, ...]:
        """The names of the solutions to find first, in order."""
        return self.settings.get("given", ())

    @property
    def terms_use_given(self) -> bool:
        """Whether the equation depends on a given solution through more than its source."""
        return any(arguments.uses_given(self.settings, key) for key in (*TERMS, *self._own_source))

    @property
    def _own_source(self) -> tuple[str, ...]:
        """The key f, if no factors can serve for several values of it."""
        return () if EQUATIONS[self.equation].has_solver else ("f",)

    @functools.cached_property
    def key(self) -> str:
        """The name of this solve's result."""
        return self._digest(self.problem, sorted(self.settings.items()))

    @functools.cached_property
    def solver_key(self) -> str:
        """The name of this solve's factorisation."""
        ignored = {*_NOT_IN_SOLVER} - {*self._own_source, *["given"] * self.terms_use_given}
        return self._digest(self._part(lambda key: key not in ignored))

    @functools.cached_property
    def geometry_key(self) -> str:
        """The name of this solve's operators."""
        return self._digest(self._part(lambda key: key in ("domain", "equation", "operator", "method")))

    @property
    def solutions(self) -> tuple[str, ...]:
        """Where to save the solution, or the first modes. Empty for most cases of a large sweep."""
        if not self.saved:
            return ()
        stem = f"solutions/{safe_name(self.problem)}-{self.key}"
        if self.equation != "eigenmodes":
            return (f"{stem}.zarr",)
        return tuple(f"{stem}-mode{number + 1}.zarr" for number in range(self.saved))

    def domain(self) -> Domain:
        """Return the domain."""
        return arguments.domain(self.settings)

    def keywords(self, given: Solutions | None = None) -> Keywords:
        """Return all keywords for the library's function, or for ``Solver``, except ``cache`` and ``f``."""
        options = {key: self.settings[key] for key in arguments.OPTIONS if key in self.settings}
        return arguments.terms(self.settings, given) | options

    def value(self, key: str, given: Solutions | None = None) -> Any:
        """Return ``f``, ``exact`` or ``probes`` as numbers and formulas, or None if it was left out."""
        return arguments.value(self.settings, key, given)

    def source(self, given: Solutions | None = None) -> Any:
        """Return ``f`` as the library takes it, with the point loads if there are any."""
        f, rows = self.value("f", given), self.value("point_loads")
        return f if rows is None else [f, *(ds.PointLoad(*row) for row in rows)]

    def prepare(self, cache: object = None, given: Solutions | None = None) -> "ds.Solver | Result":
        """Return what all cases with this ``solver_key`` share: the ``Solver``, or else the result."""
        keywords: Keywords = {**self.keywords(given), "cache": cache}
        if EQUATIONS[self.equation].has_solver:
            return ds.Solver(self.domain(), self.equation, **keywords)
        keywords |= {} if (f := self.value("f", given)) is None else {"f": f}
        return getattr(ds, self.equation)(self.domain(), **keywords)

    def stage(self, name: str) -> "Case":
        """Return the solve of the given solution ``name``. It may use those before it."""
        prefix = f"given.{name}."
        own = {path.removeprefix(prefix): self.settings[path] for path in under(self.settings, prefix[:-1])}
        inherited = ["domain", "parameters", "method"]
        if "degree" not in own:
            inherited += ["max_degree"] if "tol" in own else _LEVELS
        if not is_plate(own) and not EQUATIONS[own["equation"]].has_laws:
            inherited.append("corners")
        shared = {path: value for path, value in self.settings.items() if section(path) in inherited}
        earlier = self.given[: self.given.index(name)]
        top = own.get("degree", None if "tol" in own else self.top_degree)
        return Case(self.problem, shared | own | ({"given": earlier} if earlier else {}), top)

    def at(self, time: float) -> "Case":
        """Return the case with t as a parameter, for reading its outputs and its exact solution."""
        return Case(self.problem, self.settings | {f"{PARAMETER}t": repr(time)}, self.top_degree)

    def tightened(self, tol: float) -> "Case":
        """Return the same solve to ``tol``, unless it has a degree or a smaller tolerance."""
        if self.degree is not None or self.tol <= tol:
            return self
        return Case(self.problem, self.settings | {"tol": tol}, self.top_degree)

    def _part(self, wanted: Callable[[str], bool]) -> list[tuple[str, object]]:
        paths = {path for path in self.settings if wanted(section(path))}
        names = mentioned(self.settings, paths)
        used = parameters.in_order(names, lambda name: self.settings.get(PARAMETER + name))
        return [(path, self.settings[path]) for path in sorted(paths | {PARAMETER + name for name in used})]

    def _digest(self, *parts: object) -> str:
        # The top degree counts, since the rounding in a recurrence depends on the length asked for.
        return hashlib.sha256(repr((version(), self.top_degree, parts)).encode()).hexdigest()[:KEY_DIGITS]
