"""The integrands and right sides of cells, for an operator of second order.

The weak form of the equation is ∫ q·∇v - (velocity·∇u + reaction·u)·v = ∫ stress·∇v - source·v, plus terms on
edges. Derivative 0 is the value, and 1 and 2 are the derivatives in the reference coordinates a and b.
"""

from collections.abc import Sequence

import numpy as np

from diskslice.cells.matrices import Terms
from diskslice.cells.points import GridPoints, weights_of
from diskslice.cells.space import Space
from diskslice.core.arguments import Array
from diskslice.problem.fields import Field, Samples
from diskslice.problem.forms import Elliptic, Load, Tensor
from diskslice.problem.points import Points


def sampled(field: Field, points: Points) -> Samples:
    """Return a field's number, or else its values in the shape of the points."""
    return field.at(points) if field.constant is None else field.constant


def vanishes(*samples: Samples) -> bool:
    """Return whether all of the samples are the number zero."""
    return not any(isinstance(values, np.ndarray) or values for values in samples)


class Coefficients:
    """The coefficients of a form at some points. ``diffusion`` has one entry, or the four of a tensor."""

    def __init__(self, form: Elliptic, points: Points) -> None:
        tensor = form.diffusion if isinstance(form.diffusion, Tensor) else (form.diffusion,)
        self.diffusion = [sampled(field, points) for field in tensor]
        self.velocity = [sampled(field, points) for field in form.velocity]
        self.drift = [sampled(field, points) for field in form.drift]
        self.reaction = sampled(form.reaction, points)

    @property
    def real(self) -> bool:
        return not any(map(np.iscomplexobj, (*self.diffusion, *self.velocity, *self.drift, self.reaction)))

    @property
    def tensor(self) -> Sequence[Samples]:
        """The diffusion's xx, xy, yx and yy."""
        return (
            self.diffusion if len(self.diffusion) == 4 else [self.diffusion[0], 0.0, 0.0, self.diffusion[0]]
        )


def _on_grid(samples: Sequence[Samples], points: GridPoints, i: int) -> list[Samples]:
    """Return samples over (cell, point) of a grid, or over (cell, 1) if they are constant on each cell."""
    found = [points.on_grid(values, i) if isinstance(values, np.ndarray) else values for values in samples]
    return [v[:, :1] if isinstance(v, np.ndarray) and (v == v[:, :1]).all() else v for v in found]


def _dot(vector: Sequence[Samples], slope: Array) -> Array:
    return vector[0] * slope.real + vector[1] * slope.imag


def terms_of(coefficients: Coefficients, space: Space, i: int) -> Terms:
    """Return the integrand on batch i."""
    points, slopes = space.points, space.points.slopes[i]
    count = slopes[0].shape[1]
    determinant = points.on_grid(weights_of(points), i)[:, :count] / space.batches[i].element.weights[:count]
    diffusion = _on_grid(coefficients.diffusion, points, i)
    terms: Terms = {}
    for n, slope in enumerate(slopes, start=1):
        scaled = determinant * slope
        if len(diffusion) == 1:
            flux = [diffusion[0] * scaled.real, diffusion[0] * scaled.imag]
        else:
            flux = [_dot(diffusion[:2], scaled), _dot(diffusion[2:], scaled)]
        terms[1, n] = terms[2, 1] if n == 2 and len(diffusion) == 1 else _dot(flux, slopes[0])
        terms[2, n] = _dot(flux, slopes[1])
        if not vanishes(*coefficients.velocity):
            terms[0, n] = -_dot(_on_grid(coefficients.velocity, points, i), scaled)
        if not vanishes(*coefficients.drift):
            terms[n, 0] = _dot(_on_grid(coefficients.drift, points, i), scaled)
    if not vanishes(coefficients.reaction):
        terms[0, 0] = -_on_grid([coefficients.reaction], points, i)[0] * determinant
    return terms


def right_side(space: Space, load: Load) -> Array:
    """Return ∫ stress·∇v - source·v for the function v of each unknown."""
    points = space.points
    source, stress = sampled(load.source, points), [sampled(field, points) for field in load.stress]
    return against(space, source, stress, sign=-1)


def against(space: Space, scalar: Samples, vector: Sequence[Samples], sign: int = 1) -> Array:
    """Return ∫ sign·scalar·v + vector·∇v for the function v of each unknown, from samples at its points.

    If some are over (load, point), the result is over (unknown, load).
    """
    weights, terms = weights_of(space.points), {}
    if not vanishes(scalar):
        terms[0] = scalar * (sign * weights)
    if not vanishes(*vector):
        arrays = [part if isinstance(part, np.ndarray) else np.full(weights.shape, part) for part in vector]
        along = [_along(arrays, space.points, i) for i in range(len(space.batches))]
        terms[1], terms[2] = (np.concatenate(own, axis=-1) * weights for own in zip(*along, strict=True))
    return space.summed(terms) if terms else np.zeros(space.size)


def _along(vector: Sequence[Array], points: GridPoints, i: int) -> list[Array]:
    """Return the factors of v's derivatives in a and b in vector·∇v, over (…, point of grid i)."""
    own = [points.on_grid(part, i) for part in vector]
    return [(found := _dot(own, slope)).reshape(*found.shape[:-2], -1) for slope in points.slopes[i]]
