"""Find what is wrong with a problem's values without solving it.

Each check runs only over the axes that can change its outcome, so a large sweep is checked quickly.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from diskslice.api import checking, posing
from diskslice.api.methods import Methods
from diskslice.core.errors import InputError
from diskslice.formulas.calls import Call
from diskslice.geometry.domain import Domain
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, Goal, require_cell_degree
from diskslice.problem.plates import PointLoad
from diskslice.studies import arguments
from diskslice.studies.cases import Case
from diskslice.studies.faults import Fault, KeyFault
from diskslice.studies.names import place_named
from diskslice.studies.outputs.language import parsed_outputs
from diskslice.studies.outputs.readings import READINGS, eigenvalue_index, real_point
from diskslice.studies.parameters import mentions
from diskslice.studies.problems import Problem
from diskslice.studies.schema.equations import EQUATIONS, TERMS, Tensor
from diskslice.studies.schema.fields import each
from diskslice.studies.settings import Settings, children, holds, local, numbers, read, section, under
from diskslice.studies.sweeps import spell
from diskslice.studies.walks import Point, Walks, blaming, located


def check(problem: Problem) -> None:
    """Raise a ``Fault``, located within the problem, for a bad formula, domain, edge, probe or keyword."""
    walks = Walks(problem)
    _check_parameters(walks)
    _check_variables(walks)
    with located(walks.first):
        outputs = parsed_outputs(walks.first.settings)
    calls = [(f"outputs.{name}", call) for name, compound in outputs.items() for call in compound.calls]
    _check_formulas(walks)
    _check_places(walks, calls)
    _check_points(walks, calls)
    _check_readings(walks, calls)
    _check_equations(walks)


def _stages(settings: Settings) -> Iterator[tuple[str, Case]]:
    """Yield each solve of a case, with the prefix of its keys."""
    case = Case("", settings)
    yield from ((f"given.{name}.", case.stage(name)) for name in case.given)
    yield "", case


def _check_parameters(walks: Walks) -> None:
    with located(walks.first):
        paths = under(walks.first.settings, "parameters")
        numbers(walks.first.settings, [path.partition(".")[2] for path in paths])
    derived = [path for path in paths if walks.uses[path]]
    swept = [[axis.path] for axis in walks.problem.axes if section(axis.path) == "parameters"]
    for group in [*swept, derived]:
        for point in walks.through(group):
            with located(point):
                numbers(point.settings, [path.partition(".")[2] for path in group])


def _check_variables(walks: Walks) -> None:
    """Refuse a parameter or a given solution with a name that an equation needs, such as t."""
    for point in walks.through(["equation"]):
        for _, case in _stages(point.settings):
            for name in EQUATIONS[case.equation].variables:
                for key, own in (
                    ("parameters", children(case.settings, "parameters")),
                    ("given", case.given),
                ):
                    if name in own:
                        cause = (
                            f"{name!r} is a variable of the equation {case.equation}. Choose another name."
                        )
                        raise KeyFault(cause, (key, name))


def _check_formulas(walks: Walks) -> None:
    for number, (prefix, _) in enumerate(_stages(walks.first.settings)):
        for key in ("f", "point_loads", *TERMS, *(() if prefix else ("exact", "probes"))):
            for point in walks.through([prefix + key]) if holds(key) != "plain" else ():
                settings = [*_stages(point.settings)][number][1].settings
                with located(point, prefix):
                    for path in under(settings, key):
                        read(settings, path)


class _Place(NamedTuple):
    """A name at ``path``, which must be one of the domain's ``edges`` or ``parts``, or either."""

    path: str
    name: str
    edges: bool = False
    parts: bool = False


def _check_places(walks: Walks, calls: list[tuple[str, Call]]) -> None:
    """Build every domain, and look in it for the edges and parts that any other key names."""
    places = [place for path in walks.uses if (place := _place_in(path))]
    places += [_Place(f"fluxes.{edge}", edge, edges=True) for edge in walks.problem.spec.fluxes or ()]
    places += [_Place(path, c.name, True, READINGS[c.function].takes_parts) for path, c in calls if c.name]
    for point in walks.through(["domain"]):
        with located(point):
            domain = arguments.domain(point.settings)
            for place in dict.fromkeys(places):
                with blaming(place.path):
                    place_named(domain, place.name, place.edges, place.parts)


def _place_in(path: str) -> _Place | None:
    """Return the edge or the part that a setting is for, if any."""
    key, _, rest = local(path).partition(".")
    if not rest or key not in ("f", *TERMS):
        return None
    if key == "boundary":
        return _Place(path.rpartition(".")[0], rest.rpartition(".")[0], edges=True)
    is_tensor = key == "diffusion" and rest in Tensor.model_fields
    return None if is_tensor else _Place(path, section(rest), parts=True)


def _check_points(walks: Walks, calls: list[tuple[str, Call]]) -> None:
    """Refuse a probe, or a point in an output, that lies in none of the domains."""
    probes = walks.problem.spec.probes or ()
    outside = dict.fromkeys(range(len(probes)))
    for point in walks.through(["domain", "probes"]) if probes else ():
        inside = arguments.domain(point.settings).contains(
            *np.transpose(arguments.value(point.settings, "probes"))
        )
        if not (outside := {index: None for index in outside if not inside[index]}):
            break
    for index in outside:
        raise Fault(f"the point {spell(probes[index])} is outside the domain.", ("probes", index))
    for path, call in (entry for entry in calls if entry[1].function == "at"):
        with located(walks.first._replace(indices={})), blaming(path):
            points = walks.through(["domain", *_parameters_of(call)])
            if not any(_may_be_inside(arguments.domain(p.settings), _numbers(call, p)) for p in points):
                x, y = (formula.text for formula in call.numbers)
                raise InputError(f"the point ({x}, {y}) is outside the domain.")


def _may_be_inside(domain: Domain, point: tuple[complex, ...] | None) -> bool:
    return point is None or bool(domain.contains(*real_point(point)))


def _parameters_of(call: Call) -> list[str]:
    return [f"parameters.{name}" for formula in call.numbers for name in formula.variables]


def _numbers(call: Call, point: Point) -> tuple[complex, ...] | None:
    """Return a call's numbers, or None if they are known only after a solve."""
    known = numbers(point.settings, {name for formula in call.numbers for name in mentions(formula.text)})
    with contextlib.suppress(InputError):
        return tuple(formula.evaluate(known).item() for formula in call.numbers)
    return None


def _check_readings(walks: Walks, calls: list[tuple[str, Call]]) -> None:
    spec = walks.problem.spec
    equations = set(each(spec.equation))
    for path, call in calls:
        for point in walks.through(_parameters_of(call)) if call.function in ("flux", "eigenvalue") else ():
            with located(point), blaming(path):
                if call.function == "flux":
                    if "biharmonic" in {*equations, *each(spec.operator)}:
                        raise InputError("flux() does not apply to plates.")
                elif equations != {"eigenmodes"}:
                    raise InputError("eigenvalue() applies only to the equation eigenmodes.")
                elif found := _numbers(call, point):
                    eigenvalue_index(found[0], max(each(spec.count), default=posing.DEFAULT_COUNT))


def _check_equations(walks: Walks) -> None:
    """Have the library judge the equations' arguments."""
    for point in walks.along_each_axis():
        for prefix, case in _stages(point.settings):
            with located(point, prefix):
                _pose(case)


def _pose(case: Case) -> None:
    keywords = case.keywords()
    degree, tol, corners, method = (keywords.pop(key, None) for key in ("degree", "tol", "corners", "method"))
    goal = Goal.of(degree, tol, keywords.pop("max_degree", DEFAULT_MAX_DEGREE), corners)
    if under(case.settings, "f") and not arguments.uses_given(case.settings, "f"):
        keywords["f"] = case.value("f")
    form, load = checking.check(case.domain(), case.equation, **keywords)
    if corners is not None and EQUATIONS[case.equation].has_laws:
        raise InputError(f"'corners' does not apply to {case.equation}.", "corners")
    with blaming("point_loads"):
        if rows := case.value("point_loads"):
            load = posing.loaded(form, load, [PointLoad(*row) for row in rows])
    Methods(form, load, goal, method or "auto", None)
    if case.on_cells:
        require_cell_degree(degree)
