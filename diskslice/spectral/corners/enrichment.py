"""Corner functions as a thin border to the polynomial system."""

from collections.abc import Mapping

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.problem.fields import Field
from diskslice.spectral.corners.sampler import Sampled, Sampler
from diskslice.spectral.sampling import sample_parity

# A χ that is smaller than this beside its ψ would need a coefficient so large that rounding undoes the gain.
_SMALLEST = 2e-13
# The rim of the domain is this wide, in the reference variables. The corners dominate if the error near them
# is at least the first share of that elsewhere, or the error on the rim the second share of that inside.
_RIM, _CORNER_SHARE, _RIM_SHARE = 0.03, 0.7, 1.4
# The rounding in the Gram matrix of the χ, relative to its diagonal.
_GRAM_ROUNDING = 1e-12


class Enrichment:
    """The part χ of each singular function ψ that polynomials miss, and the equation for their coefficients.

    χ is ψ less its own Galerkin approximation, so the polynomial solution needs only a correction Σ c χ.
    Since χ is far smaller than ψ, it is formed at the quadrature points: from inner products it would lose
    half its digits. Every form is integrated by parts onto its trial function. Rounding in a test function
    then multiplies only the residual that remains, and a solution that polynomials already resolve is left
    alone.
    """

    def __init__(self, sampler: Sampler) -> None:
        self._sampler, self.system, self.grid, self.view = sampler, sampler.system, sampler.grid, sampler.view
        self.mix = sampler.mix
        system, grid, count = self.system, self.grid, len(self.mix)
        equation, space = system.equation, system.space
        sides = [side for side, edge in system.edges.items() if not edge.dirichlet]
        natural = {side: sampler.natural(side, sampler.psi) for side in sides}
        sizes = np.square(sampler.psi.value).reshape(count, -1) @ grid.weights.reshape(-1)
        self.approximation = system.solve(sampler.load, natural, {}, roughly=True)
        chi = sampler.remainder(self.approximation)
        self._value, self._image = chi.value, chi.image

        self._tests = (chi.value.conj() * grid.weights).reshape(count, -1)
        self._edge_tests = {}
        for side, (u, flux) in self._conjugates(chi).items():
            edge = system.edges[side]
            self._edge_tests[side] = (edge.r * u - flux if edge.dirichlet else u) * edge.rule.weights
        gram = self._tests @ chi.value.reshape(count, -1).T
        # Scale each χ by the least size that can be trusted, given the rounding in these sums and in ψ.
        # On a long thin domain ψ is a small difference of large powers, and has that much more rounding.
        smallest = _SMALLEST * space.rounding * max(1, equation.chart.aspect / 5)
        scale = 1 / np.sqrt(_GRAM_ROUNDING * np.diagonal(gram).real + smallest**2 * sizes)
        strengths, directions = np.linalg.eigh(gram * np.outer(scale, scale))
        basis = scale[:, None] * directions[:, strengths > 1] / np.sqrt(strengths[strengths > 1])
        self._inverse = basis @ np.linalg.solve(basis.conj().T @ self._form(chi) @ basis, basis.conj().T)

    def _conjugates(self, chi: Sampled) -> dict[str, tuple[Array, Array]]:
        """Return conj χ and a ∂(conj χ)/∂n on the edges."""
        turn = {side: edge.diffusion / np.conj(edge.diffusion) for side, edge in self.system.edges.items()}
        return {side: (u.conj(), turn[side] * flux.conj()) for side, (u, flux) in chi.edges.items()}

    def _tested(self, image: Array, data: dict[str, Array]) -> Array:
        result = -(self._tests @ image.reshape(len(image), -1).T)
        return sum((self._edge_tests[side] @ g.T for side, g in data.items()), result)

    def _form(self, u: Sampled) -> Array:
        return self._tested(u.image, {side: self._sampler.natural(side, u) for side in u.edges})

    @lazy
    def series(self) -> Array:
        """The χ as series, cut to the polynomials' degree."""
        return self.view.analyze(self._value, self.system.space.parity)

    def largest(self, c: Array) -> float:
        """Return the largest value of the correction Σ c χ."""
        return float(np.abs(np.tensordot(c[:, 0], self._value, 1)).max())

    def correct(self, u: Array, source: Array | Field, data: Mapping[str, Array]) -> tuple[Array, Array]:
        """Return the c that correct solutions ``u``, and the residual of ``u`` on `grid`.

        The ``source`` is given as series or as itself, and ``data`` is that of the edges.
        """
        if isinstance(source, Field):
            own = self._sampler.polynomial(u)
            residual = (
                sample_parity(source, self.system.equation.chart, self.grid, self.system.space.parity)
                - own.image
            )
        else:
            own = self._sampler.polynomial(u, source)
            residual = -own.image
        misses = {side: data.get(side, 0) - self._sampler.natural(side, own) for side in own.edges}
        return self._inverse @ self._tested(residual, misses), residual

    def corners_dominate(self, residual: Array, c: Array) -> bool:
        """Return whether, after the correction ``c``, the error near the ends may exceed the error inside.

        The error at a point is about the residual there times the square of the spacing that polynomials
        resolve.
        """
        grid, degree = self.grid, self.grid.factors.degree
        chart, shape = self.system.equation.chart, grid.factors.shape
        rest = np.abs(residual[0] - np.tensordot(c[:, 0], self._image, 1))
        along, across = (np.minimum(rule.u, rule.v) + degree**-2.0 for rule in (grid.along, grid.across))
        (xx, _), (_, yy) = chart.frame.T @ chart.frame
        # The residual grows without bound toward a corner, so it counts only from the resolved distance on.
        inner = (along[:, None] > 2 / degree**2) | (across > 2 / degree**2)
        error = (
            inner
            * rest
            / (xx / (along * shape.half**2)[:, None] + yy / np.outer((grid.rho / shape.stride) ** 2, across))
        )
        near = (along[:, None] < _RIM) & (across < _RIM)
        # The corners of a short edge, or of a thin domain, spread their error along the edges.
        rim = (along[:, None] < _RIM) | (across < _RIM)
        return bool(
            error[near].max() > _CORNER_SHARE * error[~near].max()
            or error[rim].max() > _RIM_SHARE * error[~rim].max()
        )
