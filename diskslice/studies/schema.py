"""The keys of a study file. ``python -m diskslice.studies.schema`` prints them as a JSON schema.

Numbers that may use ``parameters`` stay text here. A key that the file leaves out is None.
"""

import json
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from diskslice.core.arguments import MAX_DEGREE
from diskslice.formulas.tokens import tokenize
from diskslice.studies.fields import (
    KeyFault,
    Label,
    Section,
    Sweep,
    Switch,
    Tolerance,
    Value,
    choice,
    row,
    several,
    swept,
    text,
    whole,
)
from diskslice.studies.reader import Fault

EDGES = ("left", "right", "arc", "bottom", "top")

# For each type of domain and each equation: the keys that it needs, and those that it may have.
_PLACEMENT = ("radius", "center", "angle")
DOMAINS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "disk_slice": (("alpha", "beta"), _PLACEMENT),
    "half_disk": ((), _PLACEMENT),
    "conic_slice": (("alpha", "beta", "rho2"), ()),
    "trapezium": ((), ("xi", "vertices")),
}
_MEASURES = ("exact", "probes", "norm", "block_norms")
EQUATIONS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "poisson": (("f",), ("fluxes", *_MEASURES)),
    "helmholtz": (("f", "k"), ("v", "fluxes", *_MEASURES)),
    "biharmonic": (("f",), _MEASURES),
    "elliptic": (("f",), ("diffusion", "velocity", "reaction", "fluxes", *_MEASURES)),
    "eigenmodes": ((), ("count", "operator")),
}

Values: Any = swept(Value)
Point: Any = row(Value, (2,), "[0.5, 0]")
Degrees: Any = swept(whole(0, MAX_DEGREE))


def _key(description: str) -> Any:
    """Return a key that may be left out. A factory keeps the default, no valid value, out of the schema."""
    return Field(default_factory=lambda: None, description=description)


def _check_fit(
    section: Section, kinds: Any, table: dict[str, tuple[tuple[str, ...], tuple[str, ...]]]
) -> None:
    """Refuse a missing key, and one that belongs to another row of ``table``."""
    for kind in kinds if isinstance(kinds, Sweep) else [kinds]:
        needed, optional = table[kind]
        for key in type(section).model_fields:
            owners = [name for name, keys in table.items() if key in keys[0] + keys[1]]
            if owners and key in section.model_fields_set and key not in needed + optional:
                raise KeyFault(f"{key!r} does not apply to {kind}, only to {', '.join(owners)}.", (key,))
        for key in needed:
            if key not in section.model_fields_set:
                raise Fault(f"{kind} needs the key {key!r}.")


Shape: Any = choice("type", *DOMAINS)
Centers: Any = swept(Point, 1)
Quadratics: Any = swept(row(Value, (3,), "[1, 0, -1]"), 1)
Polygons: Any = swept(row(Point, (3, 4), "[[0, 0], [1, 0], [1, 0.5], [0, 1]]"), 2)


class Domain(Section):
    """The shape on which the equation is solved."""

    type: Shape
    alpha: Values = _key("Where the slice starts, in x from the centre.")
    beta: Values = _key("Where the slice ends.")
    radius: Values = _key("The disk's radius.")
    center: Centers = _key("The disk's centre.")
    angle: Values = _key("The turn about the centre, in radians.")
    rho2: Quadratics = _key("[c0, c1, c2], for the conic y² < c0 + c1·x + c2·x².")
    xi: Values = _key("The slope of a trapezium's top: 0 is the square, 1 the triangle.")
    vertices: Polygons = _key("The corners of a trapezium or a triangle, in order.")

    @model_validator(mode="after")
    def _fit(self) -> Self:
        _check_fit(self, self.type, DOMAINS)
        if self.type == "trapezium" and (self.xi is None) == (self.vertices is None):
            raise Fault("a trapezium needs one of 'xi' and 'vertices'.")
        return self


Robins: Any = swept(row(Value, (2,), "[2, 1] for r and g"), 1)


class Condition(Section):
    """What holds on one edge."""

    dirichlet: Values = _key("g, for u = g.")
    neumann: Values = _key("g, for diffusion·∂u/∂n = g.")
    robin: Robins = _key("[r, g], for diffusion·∂u/∂n + r·u = g.")

    @model_validator(mode="after")
    def _one(self) -> Self:
        if len(self.model_fields_set) != 1:
            raise Fault("an edge takes one of 'dirichlet', 'neumann' and 'robin'.")
        return self


Conditions: Any = swept(Condition)
_EDGES: Any = TypeAdapter(dict[str, Conditions], config={"defer_build": True})


def _boundary(value: Any) -> Any:
    """Read a value for all edges, or a mapping from edges to conditions."""
    if isinstance(value, list):
        raise Fault("expected a value for all edges, or a mapping such as {right: {neumann: 0}}.")
    if not isinstance(value, dict):
        return text(value)
    edges: dict[str, Any] = {}
    for key, condition in value.items():
        # Which edges exist is checked later, against each domain.
        if key.lower() in edges:
            raise KeyFault(f"the edge {key!r} is repeated, in another spelling.", (key,))
        edges[key.lower()] = {"dirichlet": condition} if isinstance(condition, str) else condition
    return _EDGES.validate_python(edges)


def _parameters(value: Any) -> Any:
    if not isinstance(value, dict):
        raise Fault("expected names with numbers, such as {w: [1, 2]}.")
    for name in value:
        if name in ("x", "y", "pi") or [token[:2] for token in tokenize(name)[:-1]] != [("name", name)]:
            raise KeyFault(
                f"{name[:40]!r} cannot be a parameter: use a word other than x, y and pi.", (name,)
            )
    return value


Domains: Any = swept(Domain)
Equations: Any = swept(choice("equation", *EQUATIONS))
Velocities: Any = swept(row(Value, (2,), "[10*y, -5]"), 1)
Boundaries: Any = swept(
    Annotated[Any, PlainValidator(_boundary, json_schema_input_type=Value | dict[str, Value | Conditions])]
)
Counts: Any = swept(whole(1, 1000))
Operators: Any = swept(choice("operator", "laplacian", "biharmonic"))
Tolerances: Any = swept(Tolerance)
Switches: Any = swept(Switch)
Points: Any = several(Point, 1)
Edges: Any = several(choice("edge", *EDGES))
Formats: Any = several(choice("format", "vtu", "csv"))
Scaling: Any = choice("scaling", "orthonormal", "paper")


class Problem(Section):
    """One equation on one domain. A list in place of one value is swept."""

    description: Label = _key("Text to show under the problem's name in the report.")
    parameters: Annotated[dict[str, Values], BeforeValidator(_parameters)] = _key("Numbers for formulas.")
    domain: Domains
    equation: Equations
    operator: Operators = _key("For eigenmodes: whose eigenvalues to find.")
    count: Counts = _key("For eigenmodes: how many.")
    k: Values = _key("For helmholtz: the wavenumber in Δu + k²·v·u = f.")
    v: Values = _key("For helmholtz: the coefficient v.")
    diffusion: Values = _key("For elliptic: div(diffusion·∇u) + velocity·∇u + reaction·u = f.")
    velocity: Velocities = _key("For elliptic: the two components of the velocity.")
    reaction: Values = _key("For elliptic: the coefficient of u.")
    boundary: Boundaries = _key("A value for all edges, or a condition for each. Others have u = 0.")
    f: Values = _key("The source.")
    exact: Value = _key("The true solution, to measure the error against.")
    degrees: Degrees = _key("The polynomial degrees at which to solve.")
    degree: Degrees = _key("The polynomial degree at which to solve.")
    tol: Tolerances = _key("The largest relative error to accept. The degree rises until it is met.")
    max_degree: Degrees = _key("With tol: the degree at which to give up.")
    corners: Switches = _key("Whether to add corner functions. On with tol, off with a degree.")
    probes: Points = _key("Points at which to record u.")
    fluxes: Edges = _key("Edges through which to record the outward flux.")
    norm: Switch = _key("Whether to record the L² norm of u.")
    block_norms: Scaling = _key("The scaling in which the report draws block norms.")
    show_operators: Switch = _key("Whether the report draws the sparsity of the basic operators too.")
    save_all: Switch = _key("Whether to save the solution of every solve.")
    export: Formats = _key("Formats in which to write the saved solutions too.")

    @model_validator(mode="after")
    def _fit(self) -> Self:
        _check_fit(self, self.equation, EQUATIONS)
        given = [key for key in ("degrees", "degree", "tol") if key in self.model_fields_set]
        if len(given) > 1:
            raise KeyFault(
                f"give one of 'degrees', 'degree' and 'tol', not {' and '.join(given)}.", (given[1],)
            )
        if self.max_degree is not None and given not in ([], ["tol"]):
            raise KeyFault("'max_degree' applies only with 'tol'.", ("max_degree",))
        return self


def _problems(value: Any) -> Any:
    if not isinstance(value, dict) or not value or "" in value:
        raise Fault("expected one or more problems, each under its own name and without a leading '-'.")
    return value


class StudyFile(Section):
    """A study for diskslice: named problems, each solved over its degrees and swept values."""

    name: Label = _key("The report's title and folder. The default is the file's name.")
    description: Label = _key("Text to show at the top of the report.")
    problems: Annotated[dict[str, Problem], BeforeValidator(_problems)]


def json_schema() -> str:
    """Return the text of ``workflow/study.schema.json``, with which editors complete and check a study."""
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **StudyFile.model_json_schema()}
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
