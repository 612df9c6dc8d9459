"""The flux through each edge, from the residual of the weak form, so that they balance the source."""

import numpy as np

from diskslice.cells.assembly import Coefficients, against, sampled
from diskslice.cells.boundary import Boundary
from diskslice.cells.evaluation import Series
from diskslice.cells.points import weights_of
from diskslice.core.arguments import Array
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.points import Points


def fluxes(u: Series, form: Elliptic, load: Load) -> dict[str, complex]:
    """Return the outward ∫ q·n over each edge.

    The residual at a vertex is the integral of q·n times its hat function, over both sides that meet there.
    Each side takes its own estimate of that, and they share what is left by how uncertain those are.
    """
    space, boundary = u.space, Boundary.of(u.space, form.domain.edges)
    _, flux, rest = _flux(u, form, load, space.points)
    residual = against(space, sampled(load.source, space.points) - rest, flux)[boundary.ends]

    points, weights = boundary.points, weights_of(boundary.points)
    assert points.normal is not None
    values, flux, _ = _flux(u, form, load, points)
    r, robin = boundary.sample(form.robin), boundary.among(form.robin)
    given = boundary.sample({edge: load.on_edge(edge) for edge in form.robin}) - r * values
    # An error in u shows in q·n times r by the condition, and times about this by the slope.
    stiffness = np.abs(Coefficients(form, points).tensor[0]) * np.ones(weights.shape)
    by_slope = stiffness.max(axis=1) * space.degrees[boundary.cells] / u.mesh.extents[1, boundary.cells]
    by_condition = np.where(robin, np.abs(r).max(axis=1), np.inf)
    slope = flux[0] * points.normal[0] + flux[1] * points.normal[1]
    own = (np.where((by_condition < by_slope)[:, None], given, slope) * weights) @ boundary.table[:2].T
    doubt = (np.minimum(by_condition, by_slope) * weights.sum(axis=1))[:, None].repeat(2, axis=1)

    claimed, doubted = np.zeros(space.shared, own.dtype), np.zeros(space.shared)
    np.add.at(claimed, boundary.ends, own)
    np.add.at(doubted, boundary.ends, doubt)
    share = doubt / np.where(doubt > 0, doubted[boundary.ends], 1)
    through = (own + share * (residual - claimed[boundary.ends])).sum(axis=1)
    stress = [sampled(field, points) for field in load.stress]
    through = through + ((stress[0] * points.normal[0] + stress[1] * points.normal[1]) * weights).sum(axis=1)
    totals = np.zeros(len(boundary.edges), through.dtype)
    np.add.at(totals, boundary.edge, through)
    return dict(zip(boundary.edges, totals.tolist(), strict=True))


def _flux(u: Series, form: Elliptic, load: Load, points: Points) -> tuple[Array, list[Array], Array]:
    """Return u, the vector q - stress, and velocity·∇u + reaction·u."""
    values, u_x, u_y = u.on(points, 1)
    at = Coefficients(form, points)
    flux = [
        at.tensor[2 * i] * u_x
        + at.tensor[2 * i + 1] * u_y
        + at.drift[i] * values
        - sampled(load.stress[i], points)
        for i in range(2)
    ]
    return values, flux, at.velocity[0] * u_x + at.velocity[1] * u_y + at.reaction * values
