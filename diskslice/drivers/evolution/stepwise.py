"""Linear heat whose data only jumps in time: each segment is a problem with constant data."""

from dataclasses import replace

import numpy as np

from diskslice.core.arguments import Array
from diskslice.drivers.evolution import krylov
from diskslice.drivers.evolution.progress import Progress
from diskslice.drivers.evolution.runs import Accuracy, Run
from diskslice.drivers.nonlinear.binding import bound, bound_equation
from diskslice.drivers.nonlinear.states import Iterate, Uniform
from diskslice.interface import Discretization
from diskslice.problem.laws import SOLUTION, uses
from diskslice.problem.timeline import Segment, Timeline
from diskslice.problem.transient import Transient

# The places in a segment at which data is compared.
_COMPARED = np.array([0.5, 0.07, 0.31, 0.74, 0.96])
# A segment's error is beside its start. By the next output, u may have faded to this share of that.
_FADED = 1e-4


def suits(problem: Transient, timeline: Timeline) -> bool:
    return not problem.is_wave and timeline.stepwise and not uses(*problem.fields) & SOLUTION


def run(
    problem: Transient,
    discretization: Discretization,
    timeline: Timeline,
    times: Array,
    accuracy: Accuracy,
    progress: Progress,
) -> Run:
    """Return the frames at increasing positive ``times``, or raise `krylov.NotConverged`."""
    found, initial = Run(), problem.initial
    accuracy = accuracy._replace(plain=accuracy.plain * _FADED)
    for segment in timeline.segments:
        own, span = (
            times[len(found.frames) : np.searchsorted(times, segment.reach, "right")],
            segment.end - segment.start,
        )
        places = np.minimum(own - segment.start, span)
        constant = replace(_within(segment, problem, discretization), initial=initial)
        part = krylov.run(constant, discretization, np.union1d(places, span), accuracy, 0.0)
        found.add(own, [part.frames[place] for place in places.tolist()])
        found.unknowns, found.work = part.unknowns, found.work + part.work
        found.rounding = max(found.rounding, part.rounding)
        initial = (Iterate(part.frames[span].function, 0).field,)
        progress.show(segment.end)
    return found


def _within(segment: Segment, problem: Transient, discretization: Discretization) -> Transient:
    """Return the problem of a segment, once a discretisation's many points confirm that it is constant."""
    form, load, nothing = problem.form, problem.load, Uniform(0.0)
    middle, *others = (segment.start + (segment.end - segment.start) * _COMPARED).tolist()
    inside = [(None, data) for data in (*form.coefficients, *problem.weights, load.source)]
    for edge, data in (*inside, *form.robin.items(), *load.edges.items()):
        if uses(data):
            first, *rest = (
                bound(data, nothing, t).on(discretization.quadrature(edge)) for t in (middle, *others)
            )
            if not all(np.array_equal(first, values) for values in rest):
                raise krylov.NotConverged
    weights = (bound(problem.weights[0], nothing, middle),)
    return Transient(*bound_equation(form, load, nothing, middle), weights, problem.initial)
