"""What holds on the edges of a case, in words."""

from typing import NamedTuple

from diskslice.problem.conditions import by_edge
from diskslice.studies.cases import Case
from diskslice.studies.names import place_named
from diskslice.studies.schema.equations import CONDITIONS
from diskslice.studies.settings import under
from diskslice.studies.sweeps import spell


class Condition(NamedTuple):
    """A ``kind`` of edge by its word in a study, and its values as they were typed."""

    kind: str
    values: tuple[str, ...] = ()


def supports(case: Case) -> dict[str, str]:
    """Return the kind of each edge of the domain."""
    domain = case.domain()
    named = {place_named(domain, edge): own.kind for edge, own in _named(case).items()}
    return dict.fromkeys(domain.edges, _default(case).kind) | by_edge(domain, named)  # type: ignore[return-value]


def conditions(case: Case) -> str:
    """Return a sentence that gives each edge's condition."""
    domain, named = case.domain(), _named(case)
    edges: dict[str, list[str]] = {}
    for edge, condition in named.items():
        edges.setdefault(_words(case, condition), []).append(edge)
    if len(by_edge(domain, {place_named(domain, edge): 0 for edge in named})) < len(domain.edges):
        edges.setdefault(_words(case, _default(case)), []).append("the other edges" if named else "all edges")
    sentence = "; ".join(f"{words} on {', '.join(names)}" for words, names in edges.items())
    return f"{sentence.capitalize()[0] + sentence[1:] if case.is_plate else sentence}."


def _named(case: Case) -> dict[str, Condition]:
    result = {}
    for path in under(case.settings, "boundary") if "boundary" not in case.settings else ():
        edge, _, kind = path.removeprefix("boundary.").rpartition(".")
        result[edge] = _condition(case, kind, case.settings[path])
    return result


def _default(case: Case) -> Condition:
    value = case.settings.get("boundary", "0")
    return Condition(value) if case.is_plate and value in CONDITIONS else _condition(case, "dirichlet", value)


def _condition(case: Case, kind: str, data: object) -> Condition:
    values = tuple(map(spell, data if isinstance(data, tuple) else [data]))
    return Condition("clamped" if case.is_plate and kind == "dirichlet" else kind, values)


def _words(case: Case, condition: Condition) -> str:
    kind, values = condition
    slope = "diffusion " * bool(under(case.settings, "diffusion")) + "∂u/∂n"
    if kind == "dirichlet":
        return f"u = {values[0]}"
    if kind == "neumann":
        return f"{slope} = {values[0]}"
    if kind == "robin":
        factor = values[0] if values[0].replace(".", "").isalnum() else f"({values[0]})"
        return f"{slope} + {factor} u = {values[1]}"
    given = [f"{name} = {value}" for name, value in zip(("u", "∂u/∂n"), values, strict=False) if value != "0"]
    return kind.replace("_", " ") + f" with {' and '.join(given)}" * bool(given)
