"""The equation's operator, applied at the points of a rule that is graded toward the corners."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.chart import apply
from diskslice.spectral.assembly.coefficients import DIRECT
from diskslice.spectral.assembly.system import System
from diskslice.spectral.bases.resampling import Resampler
from diskslice.spectral.corners.coordinates import Place, corners_of
from diskslice.spectral.corners.grading import corner_grid
from diskslice.spectral.corners.singular import Term, jets

# From this many values the functions go in two halves, which halves the memory of their tables.
_SPLIT = 50_000
# The rule reaches this share of the resolved scale, or deeper, until it misses the second share of ∫|∇χ|².
_DEPTH, _MISSED = 1e-2, 1e-5


class Sampled(NamedTuple):
    """Functions at the points: values, the operator applied to them, and on each free edge u and a ∂u/∂n."""

    value: Any
    image: Array
    edges: dict[str, tuple[Array, Array]]


class Sampler:
    """Functions on a rule that suits the singular ``terms``. Nothing here needs the system's factors.

    The rows of ``mix`` combine the terms into the functions ψ. The terms of a row differ only in i and j.
    """

    def __init__(self, system: System, terms: Sequence[Term], mix: Array) -> None:
        self.system, self.mix = system, mix
        self._sums = [[(c, term) for c, term in zip(row, terms, strict=True) if c] for row in mix.tolist()]
        equation, space = system.equation, system.space
        self._corners = corners_of(equation.chart, equation.dirichlet)
        factors, strongest = system.grid.factors, min(term.order for term in terms)
        depth = min(_DEPTH, _MISSED ** (1 / (2 * strongest))) / (factors.degree**2 * equation.chart.aspect)
        simple = all(part.exact_at(DIRECT) for part in system.coefficients)
        self.grid = grid = corner_grid(factors, self._corners, depth, space.parity is not None, simple)
        self.view = Resampler(system.grid, grid)
        self._a, *self._drift, self._c = (part.seen_by(self.view) for part in system.coefficients)
        if system.diffusion.varies:
            self._drift = [
                b + slope for b, slope in zip(self._drift, system.diffusion.gradient(grid), strict=True)
            ]
        self._drifts = any(np.any(b) for b in self._drift)
        # The singular functions, and the loads whose solutions are their Galerkin approximations.
        self.psi = self._singular()
        self.load = -(space.value @ self.view.analyze(self.psi.image, space.parity))

    def _singular(self) -> Sampled:
        equation, grid = self.system.equation, self.grid
        value = np.empty((len(self.mix), *grid.weights.shape))
        image = np.empty(value.shape, np.result_type(self._a, *self._drift, self._c))
        for row, jet in enumerate(
            jets(Place.on(equation.chart, grid, 2), self._corners, equation.dirichlet, self._sums)
        ):
            value[row], image[row] = jet[0], self._operator(*jet)
        edges = {}
        for side, edge in self.system.edges.items():
            place = Place.on(equation.chart, edge.rule.grid, 1)
            found = np.array(list(jets(place, self._corners, equation.dirichlet, self._sums)))
            u, dx, dy = found.reshape(len(found), 3, -1).transpose(1, 0, 2)
            edges[side] = u, edge.diffusion * (edge.rule.normal[0] * dx + edge.rule.normal[1] * dy)
        return Sampled(value, image, edges)

    def polynomial(self, u: Array, source: Array | None = None) -> Sampled:
        """Return the functions with the coefficients ``u`` in the trial space.

        The series of a ``source`` is taken from their images, in the same pass over the tables.
        """
        system = self.system
        series = system.space.value.T @ u
        value, image = self._inside(series, source)
        slopes = [part.T @ u for part in system.space.gradient] if system.edges else []
        edges = {
            side: (e.rule.values(series), e.diffusion * e.rule.normal_part(*slopes))
            for side, e in system.edges.items()
        }
        return Sampled(value, image, edges)

    def remainder(self, u: Array) -> Sampled:
        """Return ψ less the functions with the coefficients ``u``. It uses up `psi`."""
        psi, count = self.psi, len(self.mix)
        del self.psi
        value, image = (part.astype(np.result_type(part, u), copy=False) for part in psi[:2])

        def subtract(some: slice) -> dict[str, tuple[Array, Array]]:
            own = self.polynomial(u[:, some])
            value[some] -= own.value
            image[some] -= own.image
            return own.edges

        middle = count // 2 if value.size > _SPLIT else 0
        halves = [slice(middle), slice(middle, None)] if middle else [slice(None)]
        found = [subtract(some) for some in halves]
        edges = {
            side: np.array(whole) - np.hstack([part[side] for part in found])
            for side, whole in psi.edges.items()
        }
        return Sampled(value, image, {side: (both[0], both[1]) for side, both in edges.items()})

    def _inside(self, series: Array, source: Array | None) -> tuple[Array, Array]:
        frame, count = self.system.equation.chart.frame, series.shape[1]
        both = series if source is None else np.hstack([series, source])
        value, dx, dy, laplacian = self.view.fields(both, frame.T @ frame, self._drifts, count)
        if self._drifts:
            dx, dy = apply(frame, dx, dy)
        image = self._operator(value[:count], dx, dy, laplacian)
        return value[:count], image if source is None else image - value[count:]

    def _operator(self, value: Any, dx: Any, dy: Any, laplacian: Array) -> Array:
        """Return the equation's left side, with the anchor's reaction on the mean."""
        system, weights = self.system, self.grid.weights
        image = self._a * laplacian if system.diffusion.varies or self._a != 1 else laplacian
        if self._drifts:
            image = image + self._drift[0] * dx + self._drift[1] * dy
        if not system.reaction.zero:
            image = image + self._c * value
        if system.anchor:
            image = image - system.anchor / weights.sum() * (value * weights).sum(
                axis=(-2, -1), keepdims=True
            )
        return image

    def natural(self, side: str, u: Sampled) -> Array:
        """Return what the condition on a free side prescribes."""
        edge, (value, flux) = self.system.edges[side], u.edges[side]
        return value if edge.dirichlet else flux + edge.r * value
