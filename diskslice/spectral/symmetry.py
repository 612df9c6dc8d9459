"""One class of symmetry: its polynomial solve, and the correction by corner functions."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.problem.fields import Field
from diskslice.spectral.assembly.space import Space
from diskslice.spectral.assembly.system import System
from diskslice.spectral.bases.layout import block_norms
from diskslice.spectral.corners.enrichment import Enrichment
from diskslice.spectral.corners.sampler import Sampler
from diskslice.spectral.corners.singular import Term
from diskslice.spectral.corners.terms import leading, terms_for, tied

# Below this degree all corner terms together cost little more than the leading ones.
_LEADING_FIRST_FROM = 56
# Corner functions would add only their own rounding to a series that falls this far, or by a
# correction this small.
_RESOLVED = 1e-14
_NEGLIGIBLE = 5e-11
# A source whose series falls this far is not aliased on the corner functions' rule.
_SOURCE_RESOLVED = 1e-4


class Share(NamedTuple):
    """Solutions within one class of symmetry: ``u`` over (trial function, column), ``c`` over (term, column).

    ``series`` gives the whole of them in the plain basis, cut to the full degree.
    """

    u: Array
    terms: tuple[Term, ...]
    c: Array
    series: Callable[[], Array]


class SymmetryClass:
    """The equation for the functions that are even in y, for those that are odd, or for all."""

    def __init__(self, system: System, corners: bool, leading_only: bool = False) -> None:
        """With ``leading_only``, a source never gets more than the leading corner terms at high degree."""
        self.system, self.space, self._leading_only = system, system.space, leading_only
        self.terms: tuple[Term, ...] = tuple(terms_for(system)) if corners else ()
        self._enrichments: dict[tuple[Term, ...], Enrichment] = {}
        self._lower: dict[Space, SymmetryClass] = {}

    def solve(self, series: Array, data: Mapping[str, Array], source: Field | None = None) -> Share:
        """Solve for sources given as columns of ``series``, with ``data`` over (column, point) on free sides.

        Given the one ``source`` as a field too, the solve adapts to it: where the error lies inside the
        domain, the leading corner terms are all that can help, and the others are not built.
        """
        plain = self.solve_plainly(series, data)
        if not self.terms or not self.space.size:
            return plain
        norms = block_norms(plain.series()[:, 0])
        size = norms.max() * self.space.rounding
        if source and norms[-4:].max() <= _RESOLVED * size:
            return plain
        few = tuple(leading(self.terms, self.space.degree))
        staged = source and few and self.space.degree >= _LEADING_FIRST_FROM
        for terms in (few, self.terms) if staged else (self.terms,):
            enrichment = self._enrichment(terms)
            given = source if source and self._takes_source_itself(source, series) else series
            c, residual = enrichment.correct(plain.u, given, data)
            if terms is few and (self._leading_only or not enrichment.corners_dominate(residual, c)):
                break
        if source and enrichment.largest(c) <= _NEGLIGIBLE * size / self.system.grid.factors.root_area:
            return plain
        return Share(
            plain.u - enrichment.approximation @ c,
            terms,
            enrichment.mix.T @ c,
            lambda: plain.series() + enrichment.series @ c,
        )

    def solve_plainly(self, series: Array, data: Mapping[str, Array]) -> Share:
        """As `solve`, in polynomials alone."""
        system = self.system
        if not self.space.size:  # degree 0 has no odd function
            return self.polynomial(np.zeros((0, series.shape[1])))
        values = {side: g for side, g in data.items() if system.edges[side].dirichlet}
        natural = {side: g for side, g in data.items() if side not in values}
        load = self.space.value @ series
        return self.polynomial(system.solve(load if system.equation.level == 2 else -load, natural, values))

    def polynomial(self, u: Array) -> Share:
        """Return the share with the coefficients ``u`` and no corner functions."""
        return Share(u, (), np.zeros((0, u.shape[1])), lambda: self.space.value.T @ u)

    def can_cut(self, share: Share) -> bool:
        """Return whether a lower degree has this matrix's leading block, and can keep the corner functions.

        It cannot keep all terms together: they cancel in ways that only this degree resolves.
        """
        return not self.system.iterative and not (share.terms and share.terms is self.terms)

    def cut(self, share: Share, space: Space) -> tuple["SymmetryClass", Share]:
        """Return the class on a ``space`` of lower degree, and its solve with the same corner functions."""
        if space not in self._lower:
            self._lower[space] = SymmetryClass(self.system.cut(space), corners=False)
        lower, load = self._lower[space], (self.system.factor.matrix @ share.u)[: space.size]
        u = lower.system.factor.solve(load) if space.size else load
        return lower, lower.polynomial(u)._replace(terms=share.terms, c=share.c)

    def _enrichment(self, terms: tuple[Term, ...]) -> Enrichment:
        if terms not in self._enrichments:
            # Among all the terms, each keeps its own coefficient: at low degree the freedom is worth digits.
            mix = np.eye(len(terms)) if terms is self.terms else tied(self.system, terms)
            self._enrichments[terms] = Enrichment(Sampler(self.system, terms, mix))
        return self._enrichments[terms]

    def _takes_source_itself(self, source: Field, series: Array) -> bool:
        """Return whether the residual should take the source itself, and not its series.

        Only the source itself balances the terms of smooth variable coefficients, but a rough one would be
        aliased.
        """
        if source.constant is not None:
            return True
        norms, parts = block_norms(series[:, 0]), self.system.coefficients
        resolved = norms[-2:].max() < _SOURCE_RESOLVED * norms.max()
        return resolved and any(part.varies for part in parts) and all(part.smooth for part in parts)
