"""Laws, bound to one state and one time, as plain fields."""

import numpy as np

from diskslice.drivers.nonlinear.states import Iterate, State, Times, Uniform, located, remembered
from diskslice.geometry.domain import size_of
from diskslice.interface import Function
from diskslice.problem.clouds import along_edges
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load, Tensor
from diskslice.problem.laws import SLOPES, SOLUTION, Law, Undefined, laws_in, uses
from diskslice.problem.points import Points
from diskslice.problem.transient import fields_of

# Values of u at which a law may be defined, if it is not at those that the user gave. The last is in kelvin.
_OTHER_LEVELS = (1.0, 0.5, -0.5, 300.0)
# The values of so many edges are tried before them.
_EDGES_TRIED = 8


def bound(data: Field, state: State, time: Times) -> Field:
    """Return a field with no laws: what ``data`` is for a state at a time."""
    if not (laws := laws_in(data)):
        return data
    own = state if uses(data) & SOLUTION else Uniform(0.0)
    return Field.derived(laws[0].name, remembered(lambda points: data.on(located(own, time, points))))


def bound_equation(form: Elliptic, load: Load, state: State, time: float) -> tuple[Elliptic, Load]:
    """Return the linear equation whose data is what a state makes it."""

    def plain(data: Field) -> Field:
        own = bound(data, state, time)
        if isinstance(state, Uniform) and all(isinstance(t, Law) and t.uniform for _, t in data.terms):
            return Field.uniform(own.at(Points(np.zeros(1), np.zeros(1))).item())
        return own

    twin, a = {data: plain(data) for data in form.coefficients}, form.diffusion
    linear = Elliptic(
        form.domain,
        Tensor(*(twin[entry] for entry in a)) if isinstance(a, Tensor) else twin[a],
        (twin[form.velocity[0]], twin[form.velocity[1]]),
        twin[form.reaction],
        {edge: plain(r) for edge, r in form.robin.items()},
    )
    if uses(load.source, *load.edges.values()):
        load = Load(plain(load.source), {edge: plain(g) for edge, g in load.edges.items()})
    return linear, load


def equation_of(function: Function, form: Elliptic, load: Load, time: float) -> tuple[Elliptic, Load]:
    """Return the linear equation that a solution of a nonlinear one also solves, perhaps long after."""
    for law in laws_in(*fields_of(form, load)):
        law.require_unchanged()
    return bound_equation(form, load, Iterate.of(function, 1), time)


def slopes_needed(form: Elliptic, load: Load, *others: Field) -> int:
    """Return 1 if an equation's laws, or the terms that they stand in, need the slopes; and else 0."""
    return int(bool(uses(*fields_of(form, load), *others) & SLOPES or uses(*form.coefficients[:-1])))


def require_defined(
    form: Elliptic, load: Load, state: State, points: Points, time: float = 0.0
) -> tuple[Elliptic, Load]:
    """Return `bound_equation`. Raise `Undefined` unless every law inside the domain has a value."""
    linear, known = bound_equation(form, load, state, time)
    for data in (*linear.coefficients, known.source):
        data.on(points)
    return linear, known


def typical_state(
    form: Elliptic, load: Load, level: complex, cloud: Points, time: float = 0.0, *others: Field
) -> Uniform:
    """Return a plain state that gives the laws values in a ``cloud``: ``level`` or an edge's, if it can."""
    if not uses(*fields_of(form, load), *others) & SOLUTION:
        return Uniform(level, 0.0, 0.0)
    edges, faults = along_edges(form.domain, form.domain.edges, 3), []
    held = [
        bound(load.on_edge(edge), Uniform(0.0), time).at(edges[edge])
        for edge in form.dirichlet[:_EDGES_TRIED]
    ]
    for u in (level, *(values.mean().item() for values in held), *_OTHER_LEVELS):
        for slope in (0.0, 1 / size_of(form.domain), 0.01):
            state = Uniform(u, slope, 0.0)
            try:
                linear, known = require_defined(form, load, state, cloud, time)
                for data in others:
                    bound(data, state, time).on(cloud)
                for edge, r in linear.robin.items():
                    (r + known.on_edge(edge)).on(edges[edge])
            except Undefined as error:
                faults.append(error)
            else:
                return state
    raise faults[0]
