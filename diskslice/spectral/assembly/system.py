"""The weak form on one trial space, and its solution in polynomials.

The form is ∫ a ∇u·∇v - (b·∇u + c u) v plus the terms of `Boundary`, and the load is -∫ f v + ∮ g v.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from diskslice.core.arguments import Array
from diskslice.core.errors import warn
from diskslice.core.lazy import lazy
from diskslice.linalg.factor import Factor
from diskslice.spectral.assembly.boundary import Boundary
from diskslice.spectral.assembly.coefficients import DIRECT, Coefficient
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.problem import Problem
from diskslice.spectral.rules import EdgeRule

_WIDEST_CUT = 32


class System:
    """The equation on ``space``.

    Vectors are columns over its functions, and edge data is over (column, point).
    """

    def __init__(
        self, problem: Problem, space: Space, coefficients: Sequence[Coefficient], rules: dict[str, EdgeRule]
    ):
        self.problem, self.space = problem, space
        self.coefficients = coefficients
        self.diffusion, *self.velocity, self.reaction = coefficients
        self.grid = self.diffusion.grid
        self._cut = DIRECT
        self.boundary = Boundary(problem, space, self.diffusion, rules if space.border else {})
        self.edges = self.boundary.edges
        natural = not problem.dirichlet and not any(np.any(edge.r) for edge in self.edges.values())
        # With constants in the null space, a reaction on the mean alone makes the matrix regular.
        floating = natural and self.reaction.zero and space.parity != 1
        self.anchor = self.typical_diffusion / self.area if floating else 0.0

    @lazy
    def area(self) -> float:
        return self.problem.domain._chart.jacobian * float(self.grid.weights.sum())

    @lazy
    def typical_diffusion(self) -> float:
        return float(np.mean(np.abs(self.diffusion.samples)))

    @lazy
    def coercive(self) -> bool:
        """Whether the signs of the coefficients rule out a resonance."""
        terms = [self.diffusion.samples, -self.reaction.samples, *(edge.r for edge in self.edges.values())]
        return all((term if type(term) is float else np.min(np.real(term))) >= 0 for term in terms)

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
        return not self._exact or any(edge.dirichlet for edge in self.edges.values())

    @lazy
    def factor(self) -> Factor:
        matrix, symmetric = self.boundary.added_to(self._volume), all(part.zero for part in self.velocity)
        return Factor(
            matrix, self.space, symmetric, symmetric and self.coercive and not np.iscomplexobj(matrix)
        )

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
        result = self.space.tested(a * ux, a * uy, sum(terms) if terms else None, grid)
        if self.anchor:
            mean = value[:, [0]]
            result = result + self.anchor * (mean @ (mean.T @ u))
        return result

    def solve(self, load: Array, natural: dict[str, Array], values: dict[str, Array]) -> Array:
        """Return u for a ``load``, ``natural`` data on any edges, and Dirichlet ``values``."""
        columns, inner = load.shape[1], self.space.inner.size
        load = load + self.boundary.tested(natural, columns) if natural else load
        if self._exact and not any(np.any(edge.r) for edge in self.edges.values()):
            return self.factor.solve(load)
        u, before = np.zeros(load.shape), 2.0
        for step in range(20):
            # Differences at the points: formed as two vectors, a large r would cost as many digits.
            data = {
                side: e.r * (values.get(side, 0) - u[inner:].T @ e.trace) for side, e in self.edges.items()
            }
            residual = load + self.boundary.tested(data, columns) + self.boundary.nitsche(u, values)
            change = self._correction(residual - self._apply_volume(u) if step else residual)
            u = u + change
            sizes = [np.abs(self.space.value.T @ part).max(axis=0) for part in (change, u)]
            error = float((sizes[0] / np.maximum(sizes[1], 1e-300)).max())
            if error * error < 1e-14 * before or error > 0.7 * before:
                break
            before = error
        if not error < 1e-6:
            warn(
                "The iteration for the coefficients and edge data stopped at a "
                f"relative change of {error:.1e}."
            )
        return u

    def _correction(self, residual: Array) -> Array:
        """Solve with the factors, and by GMRES for the coefficients' tails and Nitsche's terms."""
        start = self.factor.precondition(residual)
        if not self.iterative or not start.any():
            return start
        from scipy.sparse.linalg import LinearOperator, gmres

        kind = np.result_type(start, *(part.samples for part in self.coefficients))
        # All columns go as one vector, so that they share each transform.
        scale = np.maximum(np.abs(start).max(axis=0), 1e-300)

        def apply(vector: Array) -> Array:
            u = vector.reshape(start.shape)
            tails = 0 if self._exact else self._apply_volume(u) - self._volume @ u
            return (u + self.factor.precondition(tails - self.boundary.nitsche(u, {}))).ravel()

        operator = LinearOperator((start.size, start.size), apply, dtype=kind)
        last = self._exact or self._cut >= _WIDEST_CUT or self.space.size * (4 * self._cut + 8) ** 2 > 3e7
        steps, history = int(np.clip(1e8 // start.size, 20, 400 if last else 80)), [1.0]
        # One cycle only: `solve` restarts from a residual that is free of this operator's rounding.
        options = {"restart": steps, "maxiter": 1, "callback": history.append, "callback_type": "pr_norm"}
        result, _ = gmres(operator, (start / scale).ravel(), rtol=3e-8, **options)
        if history[-1] > 1e-4 and not last:
            self._cut *= 2
            del self._volume, self._exact, self.factor
            return self._correction(residual)
        return result.reshape(start.shape) * scale
