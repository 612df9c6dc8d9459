"""Find what is wrong with a problem's values without solving it.

Each check runs only over the axes that can change its outcome, so a large sweep is checked quickly.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from diskslice.api import posing
from diskslice.core.errors import InputError
from diskslice.formulas.parser import MAX_LENGTH
from diskslice.formulas.tokens import tokenize
from diskslice.studies import arguments
from diskslice.studies.fields import KeyFault
from diskslice.studies.problems import Problem
from diskslice.studies.reader import Fault, Location
from diskslice.studies.sweeps import Axis, Settings, combinations, spell, spread

_MOST_POSED = 200


def check(problem: Problem) -> None:
    """Raise a ``Fault``, located within the problem, for a bad formula, domain, edge, probe or keyword."""
    _check_formulas(problem)
    _check_domains(problem)
    _check_equations(problem)


def _first(problem: Problem, without: list[Axis]) -> Settings:
    """Return the settings at the start of the sweep, less those that the axes ``without`` make."""
    return next(combinations(problem.fixed, [axis for axis in problem.axes if axis not in without]))[1]


def _varied(problem: Problem, sections: tuple[str, ...]) -> Iterator[tuple[Settings, dict[str, int]]]:
    """Yield the settings at each point of the sweep that differs in ``sections`` or their parameters."""
    used: set[str] = set()
    for settings in [problem.fixed, *(choice for axis in problem.axes for choice in axis.choices)]:
        used |= arguments.mentioned(
            settings, [path for path in settings if arguments.section(path) in sections]
        )
    axes = [axis for axis in problem.axes if arguments.section(axis.path) in sections or axis.path in used]
    for indices, settings in combinations(_first(problem, axes), axes):
        yield settings, {axis.path: index for axis, index in zip(axes, indices, strict=True)}


@contextmanager
def _located(path: str, settings: Settings, indices: dict[str, int]) -> Iterator[None]:
    """Report the library's errors at ``path``, with the swept parameters that led to them."""
    try:
        yield
    except InputError as error:
        location: Location = ()
        steps = path.split(".") if path else []
        for depth, step in enumerate(steps):
            index = indices.get(".".join(steps[: depth + 1]))
            location += (step,) if index is None else (step, index)
        swept = [name for name in indices if name in settings and name != path]
        values = ", ".join(f"{name.rpartition('.')[2]} = {spell(settings[name])[:40]}" for name in swept)
        cause = str(error).removeprefix(f"{path}: ")
        raise Fault(f"{cause} (at {values})" if values else cause, location) from None


def _check_formulas(problem: Problem) -> None:
    paths = [*problem.fixed, *(axis.path for axis in problem.axes)]
    for key in sorted(dict.fromkeys(map(arguments.section, paths)), key="parameters".__ne__):
        if key == "parameters":
            _check_parameters(problem)
        elif arguments.holds_formulas(key):
            for settings, indices in _varied(problem, (key,)):
                _read_all(settings, key, indices)


def _check_parameters(problem: Problem) -> None:
    names = problem.spec.parameters
    for name, values in names.items():
        for index, text in enumerate(values if isinstance(values, tuple) else [values]):
            path = f"parameters.{name}"
            # Without this, a parameter called e would silently be Euler's number in another's value.
            for other in (token.text for token in tokenize(text[:MAX_LENGTH]) if token.text in names):
                cause = f"a parameter is a plain number, and cannot use the parameter {other!r}."
                raise Fault(cause, ("parameters", name, index))
            _read_all({path: text}, "parameters", {path: index})


def _read_all(settings: Settings, key: str, indices: dict[str, int]) -> None:
    for path in settings:
        if arguments.section(path) == key and arguments.holds_formulas(path):
            try:
                arguments.read(settings, path)
            except InputError:
                with _located(path, settings, indices):
                    raise


def _check_domains(problem: Problem) -> None:
    conditions = [problem.fixed, *(choice for axis in problem.axes for choice in axis.choices)]
    edges: dict[str, Location] = {edge: ("fluxes", edge) for edge in problem.fixed.get("fluxes", ())}
    edges |= {edge: ("boundary", edge) for part in conditions for edge, *_ in arguments.edge_conditions(part)}
    never_inside: Any = np.ones(len(problem.fixed.get("probes", ())), dtype=bool)
    for settings, indices in _varied(problem, ("domain", "probes")):
        with _located("domain", settings, indices):
            domain = arguments.domain(settings)
        for edge, location in edges.items():
            if edge not in domain.edges:
                cause = f"{domain!r} has no edge {edge[:40]!r}. Its edges are {', '.join(domain.edges)}."
                raise KeyFault(cause, location)
        if never_inside.any():
            never_inside &= ~domain.contains(*np.transpose(arguments.read(settings, "probes")))
    for index in np.flatnonzero(never_inside)[:1].tolist():
        raise Fault(
            f"the point {spell(problem.fixed['probes'][index])} is outside the domain.", ("probes", index)
        )


def _check_equations(problem: Problem) -> None:
    """Have the library judge the equation's arguments, along one axis at a time."""
    points: list[tuple[Settings, dict[str, int]]] = [(_first(problem, []), {})]
    for axis in problem.axes:
        if arguments.section(axis.path) not in ("f", "domain"):
            others = _first(problem, [axis])
            indices = spread(len(axis.choices), _MOST_POSED)[1:]
            points += [(others | axis.choices[index], {axis.path: index}) for index in indices]
    for settings, where in points:
        plate = "biharmonic" in (settings["equation"], settings.get("operator"))
        if plate and settings.get("corners"):
            raise Fault("plates have no corner functions.", ("corners",))
        try:
            posing.check(arguments.domain(settings), settings["equation"], **arguments.terms(settings))
        except InputError as error:
            # The library's messages start with the name of the argument.
            named = [
                key for key in dict(problem.spec) if str(error).startswith((f"{key}:", f"{key} ", f"{key}["))
            ]
            with _located(named[0] if named else "", settings, where):
                raise
