"""Refinement that takes no solve: sources, coefficients and edge values are resolved."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from diskslice.cells.assembly import Coefficients
from diskslice.cells.boundary import Rim
from diskslice.cells.element import to_legendre
from diskslice.cells.mesh.cells import Mesh
from diskslice.cells.mesh.graphs import largest_by
from diskslice.cells.points import INSIDE, Grid, GridPoints, weights_of
from diskslice.cells.refinement.breaks import varying_edges
from diskslice.cells.refinement.errors import relevance
from diskslice.cells.refinement.planning import Layout, Needs, Planner, singular_from, touching
from diskslice.cells.refinement.spectra import grids, needed_degree, spectrum, spectrum_along
from diskslice.cells.refinement.witnesses import Witnesses
from diskslice.core.arguments import Array
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load, Tensor

# The relative noise in sampled data.
_NOISE = 2e-14
# The wave number of a polynomial, in its degree over the length of its cell.
_WAVE = 4.0
# Where the target would cost too much, it is raised by this factor at a time.
_RELIEF = 3.0
# Each round at least halves the cells that miss the target, in area.
_ROUNDS = 80
# Data that a cell at a corner cannot follow is singular there, once the cell is this small beside the region.
_AT_CORNER = 1 / 64
# Data converges slowly if six degrees leave this share of its effect, unless that is negligible beside the
# target. Only so many cells are singled out: along a whole line it is rough, which is judged otherwise.
_SLOW, _NEGLIGIBLE, _MOST_SLOW = 0.08, 1e-3, 48


class _OnRim(NamedTuple):
    """Samples over (side, node): of the Robin coefficient ``r``, and of what each load has ``given``."""

    rim: Rim
    r: Array
    given: list[Array]


class Survey:
    """The data of a form and some loads. Each term's spectrum is turned into that of its effect on u."""

    def __init__(self, mesh: Mesh, form: Elliptic, loads: Sequence[Load], degree: int) -> None:
        self.form, self.loads, self.degree = form, loads, degree
        self._widest = float(mesh.extents[1].max())
        diffusion = form.diffusion if isinstance(form.diffusion, Tensor) else (form.diffusion,)
        # A field; how often it is differentiated in the equation; and the derivative of u that it multiplies.
        terms: list[tuple[Field, int, int | None]] = [(field, 1, 1) for field in diffusion]
        terms += [(field, 0, 1) for field in form.velocity] + [(field, 1, 0) for field in form.drift]
        terms += [(form.reaction, 0, 0), *((load.source, 0, None) for load in loads)]
        terms += [(field, 1, None) for load in loads for field in load.stress]
        self._inside = [term for term in terms if term[0].varies]
        self._on_edges = bool(varying_edges(form, loads))
        self.varies = bool(self._inside) or self._on_edges
        self._last: tuple[Mesh, Array] | None = None
        self._witnesses = Witnesses(mesh, [term[0] for term in self._inside])

    def resolved(
        self,
        layout: Layout,
        planner: Planner,
        target: float,
        affordable: Callable[[Layout], bool],
        scale: float | None = None,
        pause_at: float = np.inf,
    ) -> Layout:
        """Refine until the data's effect is within ``target`` times ``scale``, as far as is affordable.

        Without a scale, the size of the solution is guessed from the data. The work is left unfinished once
        there are ``pause_at`` cells.
        """
        if not self.varies:
            return layout
        cells = np.arange(len(layout.mesh))
        sampled = self._on_rim(layout.mesh, cells)
        effects, hidden = self._effects(layout.mesh, cells, sampled)
        broad = self._broad_scale(sampled) if scale is None else scale
        relief = 1.0
        for _ in range(_ROUNDS):
            mesh = layout.mesh
            size = scale or max(broad, float(effects[:, 0].sum(axis=1).max()) / 2, 1e-300)
            share = relevance(mesh, planner.corners)[:, None] / (relief * target)
            sizes = (effects[:, 0] / size + effects[:, 1]) * share
            finer = planner.improved(layout, self._needs(layout, planner, sizes, hidden), 2)
            source, same = mesh.holding(finer.mesh)
            # The degree of a cell that is cut from an unresolved one is a poor guess, and is measured next.
            guessed = ~same & (sizes[source, -2:].sum(axis=1) > 1) & (finer.mesh.centre < 0)
            finer.degrees[guessed] = np.minimum(finer.degrees[guessed], planner.preferred // 2)
            if not affordable(finer):
                relief *= _RELIEF
                if relief * target > 1:
                    break
                continue
            layout = finer
            if finer.mesh is mesh or len(finer.mesh) >= pause_at:
                break
            effects, hidden, fresh = effects[source], hidden[source], np.flatnonzero(~same)
            effects[fresh], hidden[fresh] = (found[fresh] for found in self._effects(finer.mesh, fresh))
        self._last = mesh, (effects[:, 0] / size + effects[:, 1]) / target
        return layout

    def slow_cells(self, layout: Layout) -> Array:
        """Return the few cells of the last resolved layout whose data converges slowest."""
        if self._last is None or self._last[0] is not layout.mesh:
            return np.zeros(0, int)
        sizes = self._last[1]
        tails, before = sizes[:, -2:].sum(axis=1), sizes[:, -8:-6].sum(axis=1)
        slow = np.flatnonzero((tails > _NEGLIGIBLE) & (tails > _SLOW * before) & (layout.mesh.centre < 0))
        return slow[np.argsort(-tails[slow])[:_MOST_SLOW]]

    def _needs(self, layout: Layout, planner: Planner, sizes: Array, hidden: Array) -> Needs:
        mesh, degrees = layout
        degree, rate = needed_degree(sizes)
        degree[hidden] = np.maximum(degree[hidden], 3 * planner.preferred)
        cells, vertex = touching(mesh)
        tip = mesh.layers[vertex] > 0
        small = mesh.extents[0, cells] < _AT_CORNER * mesh.roots.size
        blamed = (tip | small) & (degree[cells] > np.where(tip, 2 * degrees[cells], planner.preferred))
        cells, vertex = cells[blamed], vertex[blamed]
        error = np.maximum(
            (sizes[cells] * (np.arange(sizes.shape[1]) >= degrees[cells, None])).sum(axis=1), 2
        )
        degree[cells] = 0
        singular = singular_from(error, degrees[cells], planner.corners.exponent[vertex])
        return Needs(degree, rate, largest_by(vertex, singular, len(planner.corners.jump), -np.inf))

    def _stiffness(self, mesh: Mesh, cells: Array) -> Array:
        """Return the sizes of the diffusion, the velocity and the reaction, over (3, cell, 1)."""
        at = Coefficients(self.form, GridPoints(mesh, [Grid(cells, INSIDE)]))
        speed = np.hypot(np.abs(at.velocity[0]), np.abs(at.velocity[1]))
        sizes = (np.abs(at.tensor[0]) + np.abs(at.tensor[3])) / 2 + 1e-300, speed, np.abs(at.reaction)
        return np.array([size * np.ones(len(cells)) for size in sizes])[..., None]

    def _effects(self, mesh: Mesh, cells: Array, sampled: _OnRim | None = None) -> tuple[Array, Array]:
        """Return the spectra of the data's effects over (all cells, 2, degree): absolute, and relative to u.

        Also return whether each cell hides something between its points. Only ``cells`` are filled in.
        """
        effects, hidden = np.zeros((len(mesh), 2, self.degree)), np.zeros(len(mesh), bool)
        orders = np.arange(1, self.degree + 1)
        for found, some, points in grids(mesh, cells, self.degree) if self._inside else ():
            (diffusion, speed, reaction), (length, width) = (
                self._stiffness(mesh, some),
                mesh.extents[:, some, None],
            )
            # The terms of a strip's data are as a rule across it. Those along it are counted apart.
            strip = np.flatnonzero(mesh.walled[mesh.parent[some]] & (not found.triangle))
            wave = _WAVE * orders / length
            along, wave[strip] = wave[strip], _WAVE * orders / width[strip]
            response = 1 / (diffusion * (wave**2 + 8 / width**2) + speed * wave + reaction)
            lengthwise = diffusion[strip] * along * (along + 0.5 / width[strip]) + reaction[strip]
            for k, (field, outer, inner) in enumerate(self._inside):
                values = field.at(points).reshape(len(some), -1)
                sizes, noise = spectrum(found, values), _NOISE * np.abs(values).max(axis=1, keepdims=True)
                hidden[some] |= self._witnesses.missed(k, mesh, some, values, sizes[:, -2:].sum(axis=1))
                # Where diffusion rules, a term of the data makes one of a higher degree in u.
                cause = np.maximum(orders - 1 - (2 - outer), 0)
                effect = np.maximum(sizes - noise, 0)[:, cause] * response * wave**outer
                if strip.size:
                    sizes = np.maximum(spectrum_along(found, values[strip]) - noise[strip], 0)
                    effect[strip] += sizes[:, cause] * along**outer / lengthwise
                slope = np.maximum(self._widest, length) ** -float(inner or 0)
                effects[some, int(inner is not None)] += effect * slope
        if self._on_edges and (mesh.edge[cells] >= 0).any():
            self._add_edges(effects, sampled or self._on_rim(mesh, cells))
        return effects, hidden

    def _on_rim(self, mesh: Mesh, cells: Array) -> _OnRim:
        # Long sides get many points, so that a narrow feature is seen.
        count = 128 if mesh.extents[0, cells].max() > mesh.roots.size / 16 else 48
        rim = Rim(mesh, self.form.domain.edges, count if self._on_edges else 1, cells)
        return _OnRim(rim, rim.sample(self.form.robin), [rim.sample(load.edges) for load in self.loads])

    def _add_edges(self, effects: Array, sampled: _OnRim) -> None:
        rim, r, given = sampled
        mesh, count = rim.mesh, len(rim.nodes)
        lengths = weights_of(rim.points).sum(axis=1, keepdims=True)
        slope = self._stiffness(mesh, rim.cells)[0] * 2 * np.arange(1, self.degree + 1) / lengths
        response = np.where(
            rim.among(self.form.robin)[:, None], 1 / (slope + np.abs(r).max(axis=1)[:, None]), 1
        )
        blur = np.spacing(np.abs(rim.points.x[:, :1]) + np.abs(rim.points.y[:, :1])) / lengths
        for relative, samples in ((1, r), *((0, own) for own in given)):
            sizes = np.abs(samples @ to_legendre(count).T)
            sizes = np.maximum(
                sizes - _NOISE * sizes.max(axis=1, keepdims=True) - 20 * blur * sizes[:, 1:2], 0
            )
            sizes[:, self.degree] = sizes[:, self.degree :].max(axis=1)
            np.add.at(effects[:, relative], rim.cells, sizes[:, 1 : self.degree + 1] * response)

    def _broad_scale(self, sampled: _OnRim) -> float:
        """Return about the size of the solution that edge values and the source as a whole give."""
        rim, mesh, cells = sampled.rim, sampled.rim.mesh, np.arange(len(sampled.rim.mesh))
        diffusion, speed, reaction = self._stiffness(mesh, cells)[..., 0]
        response = 1 / (8 * diffusion / self._widest**2 + speed / mesh.roots.size + reaction)
        r = np.abs(sampled.r).max(axis=1)
        weight = np.where(
            rim.among(self.form.robin), 1 / (r + 1 / (response[rim.cells] * 8 / self._widest)), 1
        )
        points, scale = GridPoints(mesh, [Grid(cells, INSIDE + np.array([-0.3, 0, 0.4]))]), 0.0
        for load, given in zip(self.loads, sampled.given, strict=True):
            # The median passes over a narrow peak, which the cells around it will measure.
            source = np.median(np.abs(load.source.at(points)).reshape(len(mesh), -1), axis=1)
            inside = np.average(source * response, weights=mesh.areas)
            scale = max(
                scale,
                float(inside),
                float((np.median(np.abs(given), axis=1) * weight).max()),
            )
        return scale
