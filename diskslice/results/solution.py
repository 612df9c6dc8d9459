"""The solution, as users meet it."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from diskslice.core.arguments import Array, points, whole
from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import Domain, selected_edges
from diskslice.geometry.records import domain_from_record, domain_record
from diskslice.interface import Function, MethodName, Record
from diskslice.problem.data import Datum
from diskslice.problem.fields import Term
from diskslice.problem.points import Points
from diskslice.problem.reading import term_of
from diskslice.results import answers, grids, saving
from diskslice.results.answers import Peak
from diskslice.results.bending import Bending
from diskslice.results.evidence import Evidence, Later
from diskslice.results.quantities import MOMENTS, NAMES, quantity_of
from diskslice.results.singular.suspects import Suspect, unknown_suspects
from diskslice.results.subject import HasSubject, Subject
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.operators.basis import Basis
from diskslice.spectral.series import norms_by_degree, series_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_SAMPLES = 10_000


class Solution(HasSubject):
    """A function on a domain, in physical coordinates. The solvers make these, and `load` reads them."""

    def __init__(
        self,
        function: Function,
        degree: int,
        unknowns: int,
        evidence: "Later[Evidence[Solution]]",
        fluxes: Later[Mapping[str, complex]],
        suspects: Later[Sequence[Suspect]] | None = None,
        bending: Bending | None = None,
    ) -> None:
        self._function, self._evidence, self._fluxes = function, evidence, fluxes
        self.degree, self.unknowns = degree, unknowns
        self._suspects = suspects or Later(lambda: unknown_suspects(function.domain))
        self._bending, moments = bending, bending.variables(function) if bending else {}
        self._subject = Subject(
            function, lambda: evidence.get().error, partial(_richer, evidence), self._suspects.get, moments
        )

    @property
    def domain(self) -> Domain:
        return self._function.domain

    @property
    def method(self) -> MethodName:
        """``"spectral"`` for one series on one shape, or ``"cells"``."""
        return self._function.method

    @property
    def error_estimate(self) -> float:
        """The largest error anywhere, relative to the largest |u|.

        After ``degree=`` it costs a finer solve.
        """
        return self._evidence.get().error

    def __call__(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return u at points, which broadcast, with NaN outside the domain."""
        return self._function.on(Points(*points(x, y)))[0][()]

    def grad(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """Return ∂u/∂x and ∂u/∂y at points, which broadcast, with NaN outside the domain."""
        _, dx, dy = self._function.on(Points(*points(x, y)), 1)
        return dx[()], dy[()]

    def moments(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array, Array]:
        """Return a plate's bending moments Mx, My and Mxy at points, which broadcast, with NaN outside.

        One that is unbounded at a point, as under a point load, is infinite there, with a warning.
        """
        if self._bending is None:
            raise InputError("Only a plate has moments: solve with biharmonic, or with that operator.")
        along_x, along_y, twisting = (values_at(self, name, x, y) for name in MOMENTS)
        return along_x, along_y, twisting

    def sample(self, n: int = 101) -> tuple[Array, Array, Array]:
        """Return x, y and u on an n × n grid.

        On one shape the grid fills the domain, edges included. On a region it covers the bounding box, and u
        is NaN outside.
        """
        grid = grids.covering(self.domain, whole(n, "n", 2, MAX_SAMPLES))
        return grid.x, grid.y, self._function.on(grid)[0]

    def integral(self, /, of: str = "u", over: str | None = None, **others: "Other") -> complex:
        """Return the integral of the formula ``of``, over the domain or ``over`` a part or an edge.

        The formula may use x, y, u, ux, uy, grad (which is |∇u|), and the solutions or numbers in ``others``.
        """
        if isinstance(of, str) and of == "u" and over is None and not others:
            return self._function.moments[0]
        return answers.integral(quantity_of(self, of, others), over)

    def mean(self, /, of: str = "u", over: str | None = None, **others: "Other") -> complex:
        """Return the `integral`, divided by the area or the length that it is over."""
        return answers.mean(quantity_of(self, of, others), over)

    def maximum(self, /, of: str = "u", over: str | None = None, **others: "Other") -> Peak:
        """Return ``(value, x, y)`` where a real formula is largest. The arguments are those of `integral`.

        One that is unbounded, as ``grad`` is at a sharp inner corner, is ``inf``, with a warning.
        """
        return answers.peak(quantity_of(self, of, others), over, 1)

    def minimum(self, /, of: str = "u", over: str | None = None, **others: "Other") -> Peak:
        """Return ``(value, x, y)`` where a real formula is least, as `maximum` does."""
        return answers.peak(quantity_of(self, of, others), over, -1)

    def norm(self) -> float:
        """Return the L² norm."""
        return self._function.moments[1]

    def flux(self, edge: str) -> complex:
        """Return the outward ∫ diffusion·∂u/∂n over an edge, or a group of them.

        It comes from the weak form, so the fluxes balance.
        """
        edges = selected_edges(self.domain, edge, "edge")
        return sum(self._fluxes.get()[name] for name in edges)

    @lazy
    def _series(self) -> Expansion:
        return series_of(self._function)

    @property
    def basis(self) -> Basis:
        """The basis of `coefficients`: weighted if the paper's method had u = 0 on every edge, else plain."""
        return self._series.basis

    @property
    def coefficients(self) -> Array:
        """The coefficients of the polynomial part, which is all of u unless it has corner functions.

        A solution from cells is projected on the basis.
        """
        return self._series.coefficients

    def block_norms(self, scaling: str = "orthonormal") -> Array:
        """Return the norm of the coefficients of each degree.

        ``scaling="paper"`` gives them in the paper's basis, whose one-variable weights are scaled to mass
        one.
        """
        return norms_by_degree(self._series, scaling)

    def plot(self, /, ax: "Axes | None" = None, of: str = "u", **others: "Other") -> "Axes":
        """Draw a formula, as `integral` takes it, on the true shape with Matplotlib. Return the axes."""
        from diskslice.results.plot import plot_quantity

        return plot_quantity(self, ax, of, others)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write u, its gradient and the parts, at points that fill the domain, to a .vtu or .csv file."""
        from diskslice.results.export import export_solution

        export_solution(self, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write u to a Zarr store that `load` reads, with its error estimate and fluxes."""
        from diskslice.storage import solutions

        solutions.save(path, self.to_record)

    def to_record(self) -> Record:
        """Return all of u as plain attributes and arrays."""
        attrs, arrays = saving.function_record(self._function)
        summary = {"degree": self.degree, "unknowns": self.unknowns, "error_estimate": self.error_estimate}
        attrs["singular_points"] = [list(suspect) for suspect in self._suspects.get()]
        if self._bending is not None:
            attrs["plate"] = self._bending._asdict()
        fluxes = np.array([self._fluxes.get()[edge] for edge in self.domain.edges])
        return {"domain": domain_record(self.domain), **summary, **attrs}, {**arrays, "fluxes": fluxes}

    @classmethod
    def from_record(cls, attrs: dict[str, Any], arrays: dict[str, Array]) -> "Solution":
        """Undo `to_record`."""
        domain, listed = domain_from_record(attrs["domain"]), attrs.get("singular_points")
        return cls(
            saving.function_from_record(domain, attrs, arrays),
            attrs["degree"],
            attrs["unknowns"],
            Later.known(Evidence(attrs["error_estimate"])),
            Later.known(dict(zip(domain.edges, arrays["fluxes"].tolist(), strict=True))),
            None if listed is None else Later.known([Suspect(*row) for row in listed]),
            Bending(**attrs["plate"]) if "plate" in attrs else None,
        )

    def __reduce__(self) -> tuple[object, ...]:
        return Solution.from_record, self.to_record()

    def __copy__(self) -> "Solution":
        return Solution(
            self._function,
            self.degree,
            self.unknowns,
            self._evidence,
            self._fluxes,
            self._suspects,
            self._bending,
        )

    def __deepcopy__(self, memo: object) -> "Solution":
        return copy.copy(self)  # nothing in it ever changes

    def __repr__(self) -> str:
        return f"<Solution on {self.domain!r}, degree {self.degree}, {self.unknowns:,} unknowns>"


Other = Solution | complex


def _richer(evidence: Later[Evidence[Solution]]) -> Function | None:
    richer = evidence.get().richer
    return None if richer is None else richer._function


def names_in(u: Solution) -> tuple[str, ...]:
    """Return the built-in names that a formula in a solution may use."""
    return (*NAMES, *u._subject.further)


def values_at(u: Solution, of: str, x: ArrayLike, y: ArrayLike, /, **others: Other) -> Array:
    """Return a formula's values at points, which broadcast, with NaN outside the domain."""
    return answers.at(quantity_of(u, of, others), Points(*points(x, y)))[()]


def function_of(u: Solution) -> Function:
    """Return the function behind a solution, which takes structured points."""
    return u._function


def evidence_of_solution(u: Solution) -> Evidence[Solution]:
    return u._evidence.get()


@dataclass(frozen=True, eq=False)
class _SolutionTerm:
    """An earlier solution as a source, a coefficient or an edge value. It is sampled on whole grids."""

    name: str
    argument: str
    function: Function
    constant: None = None

    def on(self, points: Points) -> Array:
        (values,) = self.function.on(points)
        if (outside := np.isnan(values)).any():
            x, y = points.x[outside].flat[0], points.y[outside].flat[0]
            raise InputError(
                f"{self.name} is a solution on another domain, which leaves out (x, y) = ({x:.6g}, {y:.6g}).",
                self.argument,
            )
        return values

    def frozen(self) -> "_SolutionTerm":
        return self


@term_of.register
def _(value: Solution, name: str, argument: str, size: float, positive: bool) -> Term:
    if positive:  # only a plain function is checked for its sign
        return Datum(value, name, argument, size, positive)
    return _SolutionTerm(name, argument, value._function)
