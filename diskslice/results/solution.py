"""The solution, as users meet it."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from diskslice.core.arguments import Array, whole
from diskslice.core.errors import InputError
from diskslice.geometry.chart import apply
from diskslice.geometry.domain import Domain, selected_edges
from diskslice.geometry.records import domain_from_record, domain_record
from diskslice.spectral.bases import layout
from diskslice.spectral.bases.factors import Factors
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.corners.singular import SingularPart, Term
from diskslice.spectral.expansion import Expansion, lobatto
from diskslice.spectral.operators.basis import Basis


class Solution:
    """A function on a domain, in physical coordinates. The solvers make these, and `load` reads them."""

    def __init__(
        self,
        function: Expansion,
        degree: int,
        unknowns: int,
        estimate: float | Callable[[], float],
        fluxes: dict[str, Any] | Callable[[], dict[str, Any]],
    ) -> None:
        self._function, self._estimate, self._fluxes = function, estimate, fluxes
        self.degree, self.unknowns = degree, unknowns
        function.coefficients.flags.writeable = False

    @property
    def domain(self) -> Domain:
        return self.basis.domain

    @property
    def basis(self) -> Basis:
        """The basis of `coefficients`: weighted if u = 0 on every edge, and else plain with exponents 0."""
        return self._function.basis

    @property
    def coefficients(self) -> Array:
        """The coefficients of the polynomial part, which is all of u unless it has corner functions."""
        return self._function.coefficients

    @property
    def error_estimate(self) -> float:
        """The largest error anywhere, relative to the largest |u|.

        After ``degree=`` it costs a finer solve.
        """
        if callable(self._estimate):
            self._estimate = self._estimate()
        return self._estimate

    def __call__(self, x: Any, y: Any) -> Any:
        """Return u at points, which broadcast, with NaN outside the domain."""
        x, y, inside = self.domain._chart.locate(x, y)
        return _spread(self._function.values(np.asarray(x)[inside], np.asarray(y)[inside]), inside)

    def grad(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Return ∂u/∂x and ∂u/∂y at points, which broadcast, with NaN outside the domain."""
        x, y, inside = self.domain._chart.locate(x, y)
        dx, dy = apply(
            self.domain._chart.rotation,
            *self._function.gradient(np.asarray(x)[inside], np.asarray(y)[inside]),
        )
        return _spread(dx, inside), _spread(dy, inside)

    def sample(self, n: int = 101) -> tuple[Array, Array, Array]:
        """Return x, y and u on an n × n grid that fills the domain, edges included.

        It is fast at any degree.
        """
        rule = lobatto(whole(n, "n", 2, 10_000))
        x, y = self.domain.from_reference(*Grid(self._function.factors, rule, rule).points())
        return x, y, self._function.on(rule, rule)[0]

    def integral(self) -> Any:
        """Return the integral of u over the domain."""
        return self._function.moments[0]

    def norm(self) -> float:
        """Return the L² norm."""
        return self._function.moments[1]

    def flux(self, edge: str) -> Any:
        """Return the outward ∫ diffusion·∂u/∂n over an edge.

        It comes from the weak form, so the fluxes balance.
        """
        side = self.domain._chart.sides[selected_edges(self.domain, edge, "boundary")[0]]
        if callable(self._fluxes):
            self._fluxes = self._fluxes()
        return self._fluxes[side]

    def block_norms(self, scaling: str = "orthonormal") -> Array:
        """Return the norm of the coefficients of each degree.

        ``scaling="paper"`` gives them in the paper's basis, whose one-variable weights are scaled to mass
        one.
        """
        if scaling not in ("orthonormal", "paper"):
            raise InputError(f"scaling must be 'orthonormal' or 'paper', not {scaling!r}.")
        factors, coefficients = self.basis._factors, self.coefficients
        if scaling == "paper":
            logs = (factors.columns.log_mass + factors.across(1).log_mass)[factors.k]
            with np.errstate(divide="ignore", over="ignore"):
                coefficients = np.exp(np.log(np.abs(coefficients)) - logs / 2)
        return layout.block_norms(coefficients)

    def plot(self, ax: Any = None) -> Any:
        """Draw u on its true shape with Matplotlib, and return the axes."""
        from diskslice.results.plot import plot_solution

        return plot_solution(self, ax)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write u on a grid to a ``.vtu`` or ``.csv`` file."""
        from diskslice.results.export import export_solution

        export_solution(self, path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write u to a Zarr store that `load` reads, with its error estimate and fluxes."""
        from diskslice.storage.solutions import save

        save(self, path)

    def to_record(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """Return all of u as plain attributes and arrays."""
        singular = self._function.singular
        attrs = {
            "domain": domain_record(self.domain),
            "degree": self.degree,
            "unknowns": self.unknowns,
            "error_estimate": self.error_estimate,
            "basis": {
                "params": list(self.basis.params),
                "degree": self.basis.degree,
                "weighted": self.basis.weighted,
            },
        }
        arrays = {
            "coefficients": self.coefficients,
            "fluxes": np.array([self.flux(e) for e in self.domain.edges]),
        }
        if singular is not None:
            attrs["dirichlet_sides"] = list(singular.dirichlet)
            arrays |= {
                "corner_terms": np.array(singular.terms, dtype=float),
                "corner_coefficients": singular.coefficients,
            }
        return attrs, arrays

    @classmethod
    def from_record(cls, attrs: dict[str, Any], arrays: dict[str, Array]) -> "Solution":
        """Undo `to_record`."""
        domain, stored = domain_from_record(attrs["domain"]), attrs["basis"]
        params = (*stored["params"], stored["params"][-1])[:4]
        basis = Basis._of(
            domain, Factors(domain._chart.shape, params, stored["degree"], Supply()), stored["weighted"]
        )
        singular = None
        if "corner_terms" in arrays:
            terms = tuple(
                Term(int(row[0]), row[1], *map(int, row[2:])) for row in arrays["corner_terms"].tolist()
            )
            singular = SingularPart(
                domain, tuple(attrs["dirichlet_sides"]), terms, arrays["corner_coefficients"]
            )
        fluxes = dict(zip(domain._chart.sides.values(), arrays["fluxes"].tolist(), strict=True))
        function = Expansion(basis, np.array(arrays["coefficients"]), singular)
        return cls(function, attrs["degree"], attrs["unknowns"], attrs["error_estimate"], fluxes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution.from_record, self.to_record()

    def __repr__(self) -> str:
        return f"<Solution on {self.domain!r}, degree {self.degree}, {self.unknowns:,} unknowns>"


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a solution that `Solution.save` wrote."""
    from diskslice.storage.solutions import load as read

    return read(path)


def _spread(values: Array, inside: Array) -> Any:
    result = np.full(np.shape(inside), complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan)
    result[inside] = values
    return result[()]
