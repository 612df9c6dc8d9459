"""The sum of the solves in each class of symmetry, and what is known of its accuracy."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike

from diskslice.core.errors import overflow
from diskslice.core.lazy import lazy
from diskslice.spectral.bases.layout import count
from diskslice.spectral.corners.singular import SingularPart
from diskslice.spectral.equation import ShiftedLoad
from diskslice.spectral.expansion import Expansion
from diskslice.spectral.resolution import Resolution
from diskslice.spectral.symmetry import Share, SymmetryClass


class Findings(Protocol):
    """What is wrong with the data: the names of its rough terms, and its largest jump at a corner."""

    def rough(self) -> Sequence[str]: ...

    def jump(self) -> float: ...


class SpectralSolved:
    """The first column of each of ``shares``, for ``load``. Its numbers are of type ``kind`` at least."""

    def __init__(
        self,
        resolution: Resolution,
        shares: Mapping[SymmetryClass, Share],
        load: ShiftedLoad,
        kind: DTypeLike,
        findings: Findings,
    ) -> None:
        self._resolution, self._shares, self._load, self._findings = resolution, shares, load, findings
        self._mean, self._anchor = 0.0, 0.0
        for own, share in shares.items():
            if own.system.anchor:
                self._mean, self._anchor = (
                    share.series()[0, 0] / resolution.plain.root_area,
                    own.system.anchor,
                )
        kind = np.result_type(kind, load.shift, *(share.u for share in shares.values()))
        self.function = self._sum(load.shift - self._mean, kind)
        if not np.isfinite(self.function.coefficients).all():
            raise overflow()

    def _sum(self, constant: complex, kind: np.dtype[np.generic]) -> Expansion:
        resolution, shares, singular = self._resolution, self._shares, None
        if terms := tuple(term for share in shares.values() for term in share.terms):
            weights = np.concatenate([np.zeros(0, kind), *(share.c[:, 0] for share in shares.values())])
            singular = SingularPart(
                resolution.chart, next(iter(shares)).system.equation.dirichlet, terms, weights
            )
        weighted, known = not self._load.free and not self._load.shift, None
        # A weighted function can find its plain series later, but only by building an operator of its own.
        if not weighted or all(own.space.has_values for own in shares):
            plain = resolution.plain.detached()
            series = np.zeros(count(plain.degree), kind)
            for own, share in shares.items():
                series += own.space.value.T @ share.u[:, 0]
            series[0] += constant * plain.root_area
            if not weighted:
                return Expansion(resolution.domain, plain, False, series, singular)
            known = plain, series
        coefficients = np.zeros(count(resolution.degree), kind)
        for own, share in shares.items():
            coefficients[own.space.inner] = share.u[:, 0]
        return Expansion(
            resolution.domain, resolution.weighted.detached(), True, coefficients, singular, known
        )

    def cut(self, lower: Resolution) -> "SpectralSolved | None":
        """Return the solve at a ``lower`` degree that has the same corner functions, if those serve it."""
        if self._load.free or lower.degree >= self._resolution.degree:
            return None
        if not all(own.can_cut(share) for own, share in self._shares.items()):
            return None
        shares = dict(
            own.cut(share, lower.space((), own.space.parity)) for own, share in self._shares.items()
        )
        return SpectralSolved(lower, shares, self._load, self.function.coefficients.dtype, self._findings)

    @property
    def unknowns(self) -> int:
        """The polynomials, with any half that the load left unused, and the corner terms."""
        resolution, free = self._resolution, self._load.free
        fixed = sum(2 if side == "arc" else 1 for side in resolution.chart.shape.sides if side not in free)
        polynomials = count(resolution.plain.degree - fixed if free else resolution.degree)
        return polynomials + sum(len(share.terms) for share in self._shares.values())

    @lazy
    def rough(self) -> Sequence[str]:
        return self._findings.rough()

    @lazy
    def rounding(self) -> float:
        # No series comes close to a jump at the corner itself, though two of them agree there.
        jump = self._findings.jump()
        return max([jump, *(own.system.rounding(share.u) for own, share in self._shares.items())])

    @property
    def imbalance(self) -> tuple[complex, float]:
        if not self._anchor:
            return 0.0, 0.0
        resolution = self._resolution
        rules = [(resolution.edge_rule(side), g) for side, g in self._load.values.items()]
        flow = sum(np.abs(rule.sample(g)) @ rule.weights for rule, g in rules) / resolution.grid.weights.sum()
        size = np.mean(np.abs(resolution.expanded(self._load.source).samples)) + flow
        return self._mean * self._anchor, float(size)
