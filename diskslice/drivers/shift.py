"""Where to centre the search for eigenvalues."""

import math

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.drivers.resonance import mean_spacing
from diskslice.geometry.domain import is_one_shape, outline_of
from diskslice.interface import Discretization
from diskslice.problem.fields import Field, Samples
from diskslice.problem.forms import Elliptic, Form, Plate, Tensor
from diskslice.problem.points import Points

# A cusp lowers eigenvalues without bound. The shift treats it as a corner of this angle.
_SHARPEST = 0.02


def typical_eigenvalue(form: Form, density: Field, rule: Points) -> float:
    """Return the size of a low eigenvalue from dimensions alone: 1 / area for the Laplacian."""
    gap = mean_spacing(form, rule) / (4 * math.pi) ** (1 if isinstance(form, Elliptic) else 2)
    return gap / float(np.mean(_real(density.on(rule), "density")))


def below_the_spectrum(form: Form, density: Field, discretization: Discretization) -> float:
    """Return a number below every eigenvalue, and close enough to the lowest for a quick search."""
    rule = discretization.quadrature()
    weights = _real(density.on(rule), "density")
    lowest = -float(np.max(_real(form.reaction.on(rule), "reaction") / weights))
    # Zero is an eigenvalue of the rest, unless some edge of every separate piece holds u.
    held = form.dirichlet and (is_one_shape(form.domain) or len(form.dirichlet) == len(form.domain.edges))
    if isinstance(form, Plate) and form.edges_with("free"):
        held = held and form.edges_with("clamped")  # It may turn about a simple support.
    margin = 0.0 if held else typical_eigenvalue(form, density, rule)
    if isinstance(form, Elliptic):
        margin = max(margin, _lowered_by_edges(form, discretization, rule) / float(np.min(weights)))
    return lowest - margin


def _lowered_by_edges(form: Elliptic, discretization: Discretization, rule: Points) -> float:
    """Return how far edges with r < 0 can lower an eigenvalue: about r² / diffusion, more in a corner."""
    a = form.diffusion
    if isinstance(a, Tensor):
        xx, xy, _, yy = (_real(entry.on(rule), "diffusion") for entry in a)
        diffusion = float(np.min((xx * yy - xy * xy) / (xx + yy)))
    else:
        diffusion = float(np.min(_real(a.on(rule), "diffusion")))
    robin = [r.on(discretization.quadrature(edge)) for edge, r in form.robin.items() if r.constant != 0]
    gain = max(
        (-float(np.min(_real(r, "r in every Robin condition", "boundary"))) for r in robin), default=0.0
    )
    if gain <= 0:
        return 0.0
    outline = outline_of(form.domain)
    edges = outline.edge >= 0
    curves, (starts, ends) = outline.curves.take(edges), outline.ends[edges].T
    leaving = np.zeros(outline.vertices.size, complex)
    leaving[starts] = curves.tangent(0.0)
    sharpest = max(float((math.pi - np.abs(np.angle(leaving[ends] / curves.tangent(1.0)))).min()), _SHARPEST)
    thinness = form.domain.perimeter / form.domain.area
    return 2 * (gain / math.sin(sharpest / 2)) ** 2 / diffusion + 6 * gain * thinness


def _real(values: Samples, name: str, argument: str = "") -> Array:
    if np.asarray(values).imag.any():
        raise InputError(f"Eigenmodes need a real {name}.", argument or name)
    return np.real(np.asarray(values))
