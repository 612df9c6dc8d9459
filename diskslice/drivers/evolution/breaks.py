"""Jumps and kinks in a solution as it starts, or as its edges are jolted. A wave keeps them for ever."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.drivers.nonlinear.binding import bound
from diskslice.drivers.nonlinear.states import Uniform
from diskslice.geometry.domain import Domain, size_of
from diskslice.problem.clouds import along_edges, inside, parts_at
from diskslice.problem.fields import Field
from diskslice.problem.laws import uses
from diskslice.problem.points import Points
from diskslice.problem.reading import ByPart
from diskslice.problem.timeline import Timeline
from diskslice.problem.transient import Transient
from diskslice.problem.zooming import zoom

# Data is followed along a line from each point of a cloud: for this share of the domain's size, if so many
# points of the line lie within one part.
_LENGTH, _TRIED = 0.12, 12
# A kink has the order 1. What is seen to have a higher one than this is steep, but smooth.
_KINK_ORDER = 1.4
# Points on each edge, and the step of a difference across it as a share of the domain's size.
_ON_EDGE, _STEP = 16, 1e-5
# A kink does so many times less harm than a jump; and differences cannot see one below the second number.
_MILDER, _LEAST_KINK = 100.0, 1e-3
# Edge values are read this far after a jump, beside its time.
_JUST_AFTER = 1e-13


def is_by_part(data: Field) -> bool:
    return data.constant is None and any(isinstance(term, ByPart) for _, term in data.terms)


def has_break(domain: Domain, data: Field, cloud: Points) -> bool:
    """Return whether data jumps or kinks within a part. This also sees a break between two cells."""
    starts = cloud.x + 1j * cloud.y
    ways = _LENGTH * size_of(domain) * np.exp(1j * np.arange(len(starts)) ** 2)
    tried = starts[:, None] + ways[:, None] * np.linspace(0, 1, _TRIED)
    parts = parts_at(domain, tried.real.ravel(), tried.imag.ravel()).reshape(tried.shape)
    kept = (domain.contains(tried.real, tried.imag) & (parts == parts[:, :1])).all(axis=1)
    starts, ways, parts = starts[kept, None], ways[kept, None], parts[kept, :1]

    def sample(rows: Array, along: Array) -> Array:
        z = starts[rows] + ways[rows] * along
        values = data.at(Points(z.real, z.imag, parts[rows]))
        # A tail that underflows would look like a jump beside its own size.
        sizes.append(np.abs(values).max())
        return values + 2 * sizes[0]

    sizes: list[float] = []
    try:
        return bool(kept.any() and (zoom(sample, len(starts))[2] < _KINK_ORDER).any())
    except InputError:  # A line has crossed a small hole, where the data need not be defined.
        return False


def in_wave(problem: Transient, timeline: Timeline, rough_start: Sequence[str], tol: float) -> list[str]:
    """Return what starts a jump or a kink of more than ``tol``, each as the start of a sentence."""
    found = [f"{name} has a jump or a kink" for name in rough_start]
    for name, data in zip(("initial", "rate"), problem.initial, strict=True):
        terms = [term for _, own in data.terms for term in getattr(own, "terms", ())]
        if is_by_part(data) and all(term.constant is not None for term in terms):
            found.append(f"{name} differs between parts")
    domain = problem.form.domain
    cloud = inside(domain)
    sizes = [float(np.abs(data.on(cloud)).max()) for data in problem.initial]
    for edge, points in along_edges(domain, domain.edges, _ON_EDGE).items():
        found += _on_edge(problem, timeline, edge, points, sizes, tol)
    return found


def _on_edge(
    problem: Transient, timeline: Timeline, edge: str, points: Points, sizes: Sequence[float], tol: float
) -> Iterator[str]:
    form, g, (initial, rate), segments = (
        problem.form,
        problem.load.on_edge(edge),
        problem.initial,
        timeline.segments,
    )

    def at(data: Field, time: float) -> Array:
        return bound(data, Uniform(0.0), time).at(points)

    knots = np.concatenate([segment.knots[1:] for segment in segments])
    some = knots[:: len(knots) // _ON_EDGE + 1] if uses(g) else knots[:1]
    largest, first = max(np.abs(at(g, time)).max() for time in some.tolist()), _JUST_AFTER * knots[0]
    if edge not in form.robin:
        size, share = max(sizes[0], largest), tol
        if np.abs(initial.at(points) - at(g, first)).max() > tol * size:
            yield f"initial disagrees with the edge {edge!r}"
        elif not uses(g) and np.abs(rate.on(points)).max() > _MILDER * tol * sizes[1]:
            yield f"rate disagrees with the edge {edge!r}"
    else:
        size, share = largest, max(_MILDER * tol, _LEAST_KINK)
        if isinstance(form.diffusion, Field):
            a, length = form.diffusion.at(points), size_of(form.domain)
            flux = a * _slope(initial, points, _STEP * length) + at(form.robin[edge], first) * initial.at(
                points
            )
            if np.abs(flux - at(g, first)).max() > share * max(largest, np.abs(a).max() * sizes[0] / length):
                yield f"initial disagrees with the edge {edge!r}"
    for before, after in pairwise(segments) if uses(g) else ():
        if after.after_jump and np.abs(at(g, after.start) - at(g, before.end)).max() > share * size:
            yield f"boundary[{edge!r}] jumps at t = {before.end:.6g}"
            return


def _slope(data: Field, points: Points, step: float) -> Array:
    """Return the outward slope of data on an edge, from within."""
    assert points.normal is not None
    nx, ny = points.normal
    own, near, far = (
        data.at(Points(points.x - k * step * nx, points.y - k * step * ny, points.part)) for k in range(3)
    )
    return (3 * own - 4 * near + far) / (2 * step)
