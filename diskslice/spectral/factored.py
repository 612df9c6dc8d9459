"""One form at one degree, split by symmetry in y where it can be, and its solves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.lazy import lazy
from diskslice.problem.fields import Field
from diskslice.problem.forms import Form, Load
from diskslice.problem.jumps import corner_jumps
from diskslice.spectral import roughness
from diskslice.spectral.assembly.coefficients import DIRECT, Coefficient
from diskslice.spectral.assembly.dense import DenseSystem
from diskslice.spectral.assembly.system import System
from diskslice.spectral.bases.grid import Grid
from diskslice.spectral.equation import Equation, ShiftedLoad
from diskslice.spectral.modes import SpectralBlock
from diskslice.spectral.resolution import Resolution
from diskslice.spectral.rules import THOROUGH
from diskslice.spectral.sampling import sample
from diskslice.spectral.solved import SpectralSolved
from diskslice.spectral.symmetry import Share, SymmetryClass

# Up to this degree a dense system is faster than a sparse one, for every shape and equation.
_DENSE_TO = 18
# The parities in y of the diffusion, the two components of the velocity and the reaction of an even operator.
_EVEN_OPERATOR = (0, 0, 1, 0)


class SpectralFactored:
    """``form`` on ``resolution``. Trial functions never vanish on the sides ``free``, whatever the load."""

    def __init__(self, resolution: Resolution, form: Form, free: tuple[str, ...], leading_only: bool) -> None:
        self._resolution, self._form, self._free, self._leading_only = resolution, form, free, leading_only
        self.equation = equation = Equation.of(form)
        grid = resolution.grid
        grid.keep |= equation.varies or resolution.corners or bool(set(free) & set(equation.dirichlet))
        self._coefficients = [
            Coefficient(field, equation.chart, grid, resolution.expanded(field).samples, positive=i == 0)
            for i, field in enumerate(equation.coefficients)
        ]
        self._classes: dict[tuple[tuple[str, ...], int | None, bool], SymmetryClass] = {}
        self._loaded: dict[SymmetryClass, None] = {}

    @lazy
    def parities(self) -> tuple[int | None, ...]:
        """0 and 1 if the operator is even in y, so that they are independent; else None, for all."""
        even = (
            self.equation.chart.shape.conic
            and all(
                part.has_parity(kind) for part, kind in zip(self._coefficients, _EVEN_OPERATOR, strict=True)
            )
            and not any(
                r.constant is None and self._resolution.edge_rule(side, 1).sample(r).any()
                for side, r in self.equation.robin.items()
            )
        )
        return (0, 1) if even else (None,)

    @lazy
    def definite(self) -> bool:
        diffusion, *_, reaction = (part.samples for part in self._coefficients)
        robin = (self._resolution.edge_rule(side).on(r) for side, r in self.equation.robin.items())
        terms = (diffusion, -reaction, *robin)
        return all((term if type(term) is float else np.asarray(term).real.min()) >= 0 for term in terms)

    def system(self, parity: int | None, free: tuple[str, ...] | None = None, dense: bool = False) -> System:
        """Return a new system for the trial functions of one parity."""
        resolution, free = self._resolution, self._free if free is None else free
        space = resolution.space(free, parity)
        if dense:
            return DenseSystem(self.equation, space, self._coefficients, resolution.weighted)
        rules = {side: resolution.edge_rule(side, parity) for side in free}
        return System(self.equation, space, self._coefficients, rules, self.definite)

    def symmetry_class(self, parity: int | None, free: tuple[str, ...], dense: bool = False) -> SymmetryClass:
        key = free, parity, dense
        if key not in self._classes:
            self._classes[key] = SymmetryClass(
                self.system(parity, free, dense), self._resolution.corners, self._leading_only
            )
        return self._classes[key]

    def solve(self, load: Load) -> SpectralSolved:
        resolution = self._resolution
        # A second load suggests that more will follow.
        resolution.grid.keep |= bool(self._loaded)
        shifted = ShiftedLoad.of(self.equation, self._form, load, self._free)
        source = resolution.expanded(shifted.source)
        # Corner functions and free edges need the sparse operators in any case.
        plain = not (resolution.corners or shifted.free or resolution.oversampling) and resolution.level == 1
        dense = plain and resolution.degree <= _DENSE_TO
        series = None if dense else source.series
        if not resolution.oversampling and resolution.rough_terms(shifted.source):
            fine = Grid.gauss(resolution.plain, resolution.nodes + 2 * THOROUGH)
            series = fine.expand(np.asarray(sample(shifted.source, resolution.chart, fine)))
        shares = self._solve_dense(source.samples) if series is None else self._solve_sparse(series, shifted)
        self._loaded.update(dict.fromkeys(shares))
        kind = np.result_type(source.samples, *(part.samples for part in self._coefficients))
        return SpectralSolved(
            resolution, shares, shifted, kind, _Findings(self, resolution, self._form, load, shifted)
        )

    def rough(self, load: Load) -> Sequence[str]:
        shifted = ShiftedLoad.of(self.equation, self._form, load, self._free)
        return _Findings(self, self._resolution, self._form, load, shifted).rough()

    def _solve_sparse(self, series: Array, load: ShiftedLoad) -> dict[SymmetryClass, Share]:
        resolution, shares = self._resolution, {}
        for parity in self.parities:
            own = resolution.restrict(series, parity)[:, None]
            sampled = {
                side: resolution.edge_rule(side, parity).sample(g)[None]
                for side, g in load.values.items()
                if g.constant != 0
            }
            data = {side: g for side, g in sampled.items() if g.any()}
            if own.any() or data:
                part = self.symmetry_class(parity, load.free)
                shares[part] = part.solve(own, data, load.source)
        return shares

    def _solve_dense(self, samples: Array | complex) -> dict[SymmetryClass, Share]:
        """Solve from the source's samples alone, or its one value, with no series for it."""
        shares: dict[SymmetryClass, Share] = {}
        loaded = self._resolution.grid.parity_of(samples) if isinstance(samples, np.ndarray) else 0
        for parity in self.parities if np.count_nonzero(samples) else ():
            if loaded is None or parity in (loaded, None):
                own = self.symmetry_class(parity, (), dense=True)
                assert isinstance(own.system, DenseSystem)
                if own.space.size:
                    shares[own] = own.polynomial(own.system.solve_sampled(samples))
        return shares

    def blocks(self, density: Field, used_only: bool = False) -> Sequence[SpectralBlock]:
        resolution = self._resolution
        weight = resolution.expanded(density).samples
        even = not isinstance(weight, np.ndarray) or resolution.grid.parity_of(weight) == 0
        if used_only:
            classes = list(self._loaded)
        else:
            # Never a dense system: with and without corner functions, not even the rounding may differ.
            classes = [
                self.symmetry_class(parity, self._free) for parity in (self.parities if even else (None,))
            ]
        findings = _Findings(self, resolution, self._form, Load(), ShiftedLoad(density, {}, self._free, 0.0))
        return [SpectralBlock(resolution, own, density, findings) for own in classes if own.space.size]

    @lazy
    def rough_coefficients(self) -> list[str]:
        """The names of the coefficients, inside and on the edges, that have a jump or a kink."""
        equation, names = self.equation, []
        for part in self._coefficients:
            if not part.exact_at(DIRECT):
                names += roughness.inside(part.field, equation.chart, part.grid, np.asarray(part.samples))
        for side, r in equation.robin.items():
            names += roughness.on_side(r, equation.domain, side)
        return names


@dataclass(eq=False)
class _Findings:
    """What is wrong with the data of one solve."""

    factored: SpectralFactored
    resolution: Resolution
    form: Form
    load: Load
    shifted: ShiftedLoad

    def rough(self) -> list[str]:
        if self.resolution.smooth:
            return []
        names = [*self.factored.rough_coefficients, *self.resolution.rough_terms(self.shifted.source)]
        for side, g in self.shifted.values.items():
            names += roughness.on_side(g, self.form.domain, side)
        return list(dict.fromkeys(names))

    def jump(self) -> float:
        return max((jump.size for jump in corner_jumps(self.form, self.load)), default=0.0)
