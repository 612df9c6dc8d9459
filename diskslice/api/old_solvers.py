"""Reading a `Solver` that version 0.1.0 pickled with all its insides. Only its problem is kept."""

from collections.abc import Mapping
from typing import Any

from diskslice.geometry.domain import Domain, chart_of, size_of
from diskslice.problem.data import Datum
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Form, Load, Plate
from diskslice.problem.goal import Goal

_SOLVERS = "accuracy band border boundary coefficients corners dense discretization dissection enrichment "
_SOLVERS += "envelope factor field hierarchy part problem rules sampling singular space system"
# This module stands in for each of these, and gives `_Inside` for every class of theirs.
INNER_MODULES = (
    *(f"solvers.{name}" for name in _SOLVERS.split()),
    "bases.data",
    "bases.grid",
    "bases.resampling",
)


class _Inside:
    """Any object of those modules: its attributes, or its ``items`` if it was a tuple."""

    items: tuple[Any, ...]

    def __new__(cls, *items: object) -> "_Inside":
        inside = super().__new__(cls)
        inside.items = items
        return inside


def __getattr__(name: str) -> type[_Inside]:
    if not name.lstrip("_")[:1].isupper():
        raise AttributeError(name)
    return _Inside


def posed_in_format_1(state: Mapping[str, Any]) -> tuple[Form, Load, Goal, str, object]:
    """Return the form, the edge values, the goal, the method and the cache of an old solver's state."""
    problem, goal = state["_problem"], Goal(**{k: v for k, v in vars(state["_goal"]).items() if k != "items"})
    domain, chart = problem.domain, chart_of(problem.domain)
    robin, values = {}, {}
    for edge, side in chart.sides.items():
        g, r = problem.edges[side].items
        # One constant on the Dirichlet edges had been taken out of all the edge values.
        if r is None:
            values[edge] = _field(g, domain) + Field.uniform(problem.shift)
        else:
            robin[edge] = _field(r, domain)
            values[edge] = _field(g, domain) + problem.shift * robin[edge]
    (cos, _), (sin, _) = chart.rotation.tolist()
    vx, vy = (_field(part, domain) for part in problem.velocity)
    velocity = cos * vx + -sin * vy, sin * vx + cos * vy
    form: Form = Plate(domain)
    if problem.level == 1:
        form = Elliptic(
            domain, _field(problem.diffusion, domain), velocity, _field(problem.reaction, domain), robin
        )
    return form, Load(edges=values), goal, "spectral", state["_hierarchy"].supply


def _field(old: _Inside, domain: Domain) -> Field:
    data = [(factor, vars(datum)) for factor, datum in vars(old)["terms"]]
    return Field(
        [(c, Datum(d["_function"] or d["constant"], d["name"], size=size_of(domain))) for c, d in data]
    )
