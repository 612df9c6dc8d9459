"""The weak form on one trial space, and its solution in polynomials.

The form is ∫ a ∇u·∇v - (b·∇u + c u) v plus the terms of `Boundary`, and the load is -∫ f v + ∮ g v.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.errors import warn
from diskslice.core.lazy import lazy
from diskslice.linalg.factor import Factor
from diskslice.linalg.update import Solve, less_border
from diskslice.spectral.assembly.boundary import Boundary
from diskslice.spectral.assembly.coefficients import DIRECT, Coefficient
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.bases.layout import count
from diskslice.spectral.equation import Equation
from diskslice.spectral.rules import EdgeRule

# The highest degree of a coefficient that goes into the matrix, and the most entries that it may then have.
_WIDEST_CUT, _MOST_ENTRIES = 32, 3e7
_EPSILON = float(np.finfo(float).eps)
# Refinement ends when the next change is forecast to be below the first number, or the changes fall by less
# than the second. It warns if the last change is above the third.
_CONVERGED, _STAGNANT, _UNCONVERGED = 1e-14, 0.7, 1e-6
_MOST_REFINEMENTS = 20
# A cycle of GMRES is longer where no wider cut is left to try, and shorter where its vectors pass this size.
_GMRES_STEPS, _GMRES_STEPS_AT_LAST, _GMRES_FEWEST_STEPS, _GMRES_ENTRIES = 80, 400, 20, 1e8
# Two cycles to this tolerance reach rounding.
_GMRES_TOLERANCE = 3e-8
# A cycle of GMRES that leaves this much of its residual calls for a wider cut.
_GMRES_STALLED = 1e-4
# Rounding above this share of a solution is measured with this many patterns of signs.
_AMPLIFIED, _SIGN_PATTERNS = 1e-12, 7


class System:
    """The equation on ``space``.

    Vectors are columns over its functions, and edge data is over (column, point).
    """

    def __init__(
        self,
        equation: Equation,
        space: Space,
        coefficients: Sequence[Coefficient],
        rules: Mapping[str, EdgeRule],
        coercive: bool = False,
    ) -> None:
        """``coercive`` promises that the signs of the coefficients rule out a resonance."""
        self.coercive = coercive
        self.equation, self.space = equation, space
        self.coefficients = coefficients
        self.diffusion, *self.velocity, self.reaction = coefficients
        self.grid = self.diffusion.grid
        self._cut = DIRECT
        self.boundary = Boundary(equation, space, self.diffusion, rules if space.border else {})
        self.edges = self.boundary.edges
        natural = not equation.dirichlet and not any(np.any(edge.r) for edge in self.edges.values())
        # With constants in the null space, a reaction on the mean alone makes the matrix regular.
        floating = natural and self.reaction.zero and space.parity != 1
        self.anchor = self.typical_diffusion / self.area if floating else 0.0

    @lazy
    def area(self) -> float:
        return self.equation.chart.jacobian * float(self.grid.weights.sum())

    @lazy
    def typical_diffusion(self) -> float:
        return float(np.mean(np.abs(self.diffusion.samples)))

    def volume_matrix(self, cut: int, anchored: bool = True) -> sparse.csr_array:
        """Return the form's integral over the domain, with the coefficients cut to degree ``cut``."""
        space, diffusion = self.space, self.diffusion
        if diffusion.varies:
            first, second = (diffusion.times(part, cut) @ part.T for part in space.gradient)
            matrix = first + second
        else:
            matrix = space.stiffness() if diffusion.samples == 1 else diffusion.samples * space.stiffness()
        for i, component in enumerate(self.velocity):
            if not component.zero:
                matrix = matrix - component.times(space.value, cut) @ space.gradient[i].T
        if not self.reaction.zero:
            matrix = matrix - self.reaction.times(space.value, cut) @ space.value.T
        if self.anchor and anchored:
            mean = space.value[:, [0]]
            matrix = matrix + self.anchor * mean @ mean.T
        return matrix.tocsr()

    def cut(self, space: Space) -> "System":
        """Return the system on a ``space`` of lower degree, from the leading blocks of the matrices."""
        lower, size = System(self.equation, space, self.coefficients, {}, self.coercive), space.size
        lower._volume = self._volume[:size, :size]
        space.value = self.space.value[:size, : count(space.plain.degree)]
        return lower

    def full_cut(self) -> int:
        """Return a degree at which the coefficients' series reach rounding, or the highest on offer."""
        parts, top = self.coefficients, min(self.grid.z.size - 1, _WIDEST_CUT)
        return next((cut for cut in range(DIRECT, top, 8) if all(part.exact_at(cut) for part in parts)), top)

    @lazy
    def _volume(self) -> sparse.csr_array:
        return self.volume_matrix(self._cut)

    @lazy
    def _exact(self) -> bool:
        return all(part.exact_at(self._cut) for part in self.coefficients)

    @property
    def iterative(self) -> bool:
        """Whether the factors leave something out, so that a solve needs GMRES."""
        return not self._exact or (
            not self.boundary.direct and any(edge.dirichlet for edge in self.edges.values())
        )

    @lazy
    def factor(self) -> Factor:
        matrix, symmetric = self.boundary.added_to(self._volume), all(part.zero for part in self.velocity)
        return Factor(
            matrix, self.space, symmetric, symmetric and self.coercive and not np.iscomplexobj(matrix)
        )

    @lazy
    def _precondition(self) -> Solve:
        """A solve with the cut coefficients, and with Nitsche's terms if the boundary is direct."""
        if not self.boundary.direct:
            return self.factor.precondition
        return less_border(self.factor.precondition, self.boundary.flux_matrix)

    def _apply_volume(self, u: Array) -> Array:
        """Return the form's integral over the domain with the whole coefficients."""
        if self._exact:
            return self._volume @ u
        grid, value = self.grid, self.space.value
        ux, uy = (grid.synthesize(part.T @ u) for part in self.space.gradient)
        terms = [b.samples * slope for b, slope in zip(self.velocity, (ux, uy), strict=True) if not b.zero]
        if not self.reaction.zero:
            terms.append(self.reaction.samples * grid.synthesize(value.T @ u))
        a = self.diffusion.samples
        result = self.space.tested(a * ux, a * uy, np.sum(terms, axis=0) if terms else None, grid)
        if self.anchor:
            mean = value[:, [0]]
            result = result + self.anchor * (mean @ (mean.T @ u))
        return result

    def solve(
        self, load: Array, natural: Mapping[str, Array], values: Mapping[str, Array], roughly: bool = False
    ) -> Array:
        """Return u for a ``load``, ``natural`` data on any edges, and Dirichlet ``values``.

        It warns if an iteration stops short, unless u is needed only ``roughly``.
        """
        columns, inner = load.shape[1], self.space.inner.size
        load = load + self.boundary.tested(natural, columns) if natural else load
        if self._exact and not any(np.any(edge.r) for edge in self.edges.values()):
            return self.factor.solve(load)
        u, before = np.zeros(load.shape), 2.0
        for step in range(_MOST_REFINEMENTS):
            # Differences at the points: formed as two vectors, a large r would cost as many digits.
            data = {
                side: e.r * (values.get(side, 0) - u[inner:].T @ e.trace) for side, e in self.edges.items()
            }
            residual = load + self.boundary.tested(data, columns) + self.boundary.nitsche(u, values)
            change = self._correction(residual - self._apply_volume(u) if step else residual)
            u = u + change
            sizes = [np.abs(self.space.value.T @ part).max(axis=0) for part in (change, u)]
            error = float((sizes[0] / np.maximum(sizes[1], 1e-300)).max())
            if error * error < _CONVERGED * before or error > _STAGNANT * before:
                break
            before = error
        if not (error < _UNCONVERGED or roughly):
            warn(
                "The iteration for the coefficients and edge data stopped at a "
                f"relative change of {error:.1e}."
            )
        return u

    def rounding(self, u: Array) -> float:
        """Return the size of the change in the function ``u`` when the matrix is off by its rounding.

        The rounding in an entry is relative to the terms that it is the sum of, even where they cancel. An
        ill-conditioned equation amplifies it the same at every degree, so a finer solve does not show it.
        """
        if not self.space.size:
            return 0.0
        chart, scale = self.equation.chart, np.abs(u).max() or 1.0
        speed = sum(np.abs(part.samples).max() for part in self.velocity)
        terms = (self.typical_diffusion / self.area) * self.area ** (1 - self.equation.level)
        terms += speed / chart.size + np.abs(self.reaction.samples).max()
        value, sizes = self.space.value, np.abs(u) / scale
        noise = self._magnitudes() @ sizes + terms * (abs(value) @ (abs(value).T @ sizes))

        def change(trials: int) -> float:
            signs = np.sign(np.sin(np.arange(len(noise) * trials) ** 2 + 1.0)).reshape(trials, -1).T
            return float(np.linalg.norm(value.T @ self._inverse(_EPSILON * noise * signs), axis=0).max())

        # One pattern of signs can all but miss a single direction that the equation amplifies.
        if (found := change(1)) > _AMPLIFIED * np.linalg.norm(value.T @ (u / scale)):
            found = change(_SIGN_PATTERNS)
        return float(scale * found / self.grid.factors.root_area)

    def _magnitudes(self) -> sparse.csr_array | Array:
        return abs(self._volume)

    def _inverse(self, right: Array) -> Array:
        return self._precondition(right)

    def _correction(self, residual: Array) -> Array:
        """Solve with the factors, and by GMRES for the coefficients' tails and Nitsche's terms."""
        start = self._precondition(residual)
        if not self.iterative or not start.any():
            return start
        from scipy.sparse.linalg import LinearOperator, gmres

        kind = np.result_type(start, *(part.samples for part in self.coefficients))
        # All columns go as one vector, so that they share each transform.
        scale = np.maximum(np.abs(start).max(axis=0), 1e-300)

        def apply(vector: Array) -> Array:
            u = vector.reshape(start.shape)
            tails = 0 if self._exact else self._apply_volume(u) - self._volume @ u
            edges = 0 if self.boundary.direct else self.boundary.nitsche(u, {})
            return (u + self._precondition(np.asarray(tails - edges))).ravel()

        operator = LinearOperator((start.size, start.size), apply, dtype=kind)
        last = (
            self._exact
            or self._cut >= _WIDEST_CUT
            or self.space.size * (4 * self._cut + 8) ** 2 > _MOST_ENTRIES
        )
        most = _GMRES_STEPS_AT_LAST if last else _GMRES_STEPS
        steps, history = int(np.clip(_GMRES_ENTRIES // start.size, _GMRES_FEWEST_STEPS, most)), [1.0]
        # One cycle only: `solve` restarts from a residual that is free of this operator's rounding.
        options = {"restart": steps, "maxiter": 1, "callback": history.append, "callback_type": "pr_norm"}
        result, _ = gmres(operator, (start / scale).ravel(), rtol=_GMRES_TOLERANCE, **options)
        if history[-1] > _GMRES_STALLED and not last:
            self._cut *= 2
            del self._volume, self._exact, self.factor, self._precondition
            return self._correction(residual)
        return result.reshape(start.shape) * scale
