"""One class of symmetry: its polynomial solve, and the correction by corner functions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.spectral.assembly.system import System
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.corners.enrichment import Enrichment
from diskslice.spectral.corners.sampling import Sampler
from diskslice.spectral.corners.singular import Term
from diskslice.spectral.corners.terms import leading, terms_for, tied
from diskslice.spectral.field import Field

# Below this degree all corner terms together cost little more than the leading ones.
_ADAPTIVE = 56
# Corner functions would add only their own rounding to a series that falls this far, or by a
# correction this small.
_RESOLVED = 1e-14
_NEGLIGIBLE = 5e-11


class Piece(NamedTuple):
    """The solution within one class of symmetry: ``u`` over its trial space, ``c`` over its corner ``terms``.

    ``series`` is the whole of it in the plain basis, cut to the full degree.
    """

    u: Array
    terms: tuple[Term, ...]
    c: Array
    series: Callable[[], Array]


class Part:
    """The equation for the even functions, the odd ones, or all."""

    def __init__(self, system: System, corners: bool) -> None:
        self.system, self.space = system, system.space
        self.terms: tuple[Term, ...] = tuple(terms_for(system)) if corners else ()
        self._enrichments: dict[tuple[Term, ...], Enrichment] = {}

    def solve(
        self, source: Array, with_edges: bool = True, corners: bool = True, field: Field | None = None
    ) -> Piece:
        """Solve for sources given as columns of series, with the edges' data or with none.

        Given the one source as a ``field`` too, the solve adapts to it: where the error lies inside the
        domain, the leading corner terms are all that can help, and the others are not built.
        """
        system, value = self.system, self.space.value
        if not self.space.size:  # degree 0 has no odd function
            return self.polynomial(np.zeros((0, source.shape[1])))
        data = {side: edge.g[None] for side, edge in system.edges.items() if with_edges and edge.g.any()}
        values = {side: g for side, g in data.items() if system.edges[side].dirichlet}
        natural = {side: g for side, g in data.items() if side not in values}
        load = value @ source
        few = tuple(leading(self.terms, self.space.degree))
        stages = (few, self.terms) if field and few and self.space.degree >= _ADAPTIVE else (self.terms,)
        ahead = []
        if self.terms and corners and not self._enrichments and system.factor.pending:
            ahead.append(self._sampler(stages[0]))  # perhaps in vain, but this thread would only wait
        u = system.solve(load if system.problem.level == 2 else -load, natural, values)
        plain = self.polynomial(u)
        if not (self.terms and corners):
            return plain
        norms = block_norms(plain.series()[:, 0])
        size = norms.max() * self.space.rounding
        if field and norms[-4:].max() <= _RESOLVED * size:
            return plain
        for terms in stages:
            if terms not in self._enrichments:
                self._enrichments[terms] = Enrichment(ahead.pop() if ahead else self._sampler(terms))
            enrichment = self._enrichments[terms]
            c, residual = enrichment.correct(
                u, field if field and self._sampled(field, source) else source, data
            )
            if terms is few and not enrichment.corners_dominate(residual, c):
                break
        if field and enrichment.largest(c) <= _NEGLIGIBLE * size / system.grid.factors.root_area:
            return plain
        return Piece(
            u - enrichment.approximation @ c,
            terms,
            enrichment.mix.T @ c,
            lambda: value.T @ u + enrichment.series @ c,
        )

    def polynomial(self, u: Array) -> Piece:
        """Return the piece with the coefficients ``u`` and no corner functions."""
        return Piece(u, (), np.zeros((0, u.shape[1])), lambda: self.space.value.T @ u)

    def _sampler(self, terms: tuple[Term, ...]) -> Sampler:
        # Among all the terms, each keeps its own coefficient: at low degree the freedom is worth digits.
        return Sampler(
            self.system, terms, np.eye(len(terms)) if terms is self.terms else tied(self.system, terms)
        )

    def _sampled(self, field: Field, series: Array) -> bool:
        """Return whether the residual should take the source itself, and not its series.

        Only the source itself balances the terms of smooth variable coefficients, but a rough one would be
        aliased.
        """
        if field.constant is not None:
            return True
        norms, parts = block_norms(series[:, 0]), self.system.coefficients
        resolved = norms[-2:].max() < 1e-4 * norms.max()
        return resolved and any(part.varies for part in parts) and all(part.smooth for part in parts)
