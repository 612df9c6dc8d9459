"""The keys that state an equation.

A new equation is a row of `EQUATIONS`. A new keyword is a row of `TERMS` and a field of `Equation`, and
a new kind of edge is a row of `CONDITIONS` and a field of `Condition`.
"""

from collections.abc import Callable
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator
from pydantic.json_schema import SkipJsonSchema

import diskslice as ds
from diskslice.api.posing import MAX_COUNT
from diskslice.studies.faults import Fault
from diskslice.studies.names import fold
from diskslice.studies.schema.fields import Either, Row, Swept, Value, choice, each, whole
from diskslice.studies.schema.sections import Section, check_fit
from diskslice.studies.schema.supports import MAY_BE_BARE, only_bare


class EquationKind(NamedTuple):
    """An equation, under the name of the library's function. A ``Solver`` serves it if it ``has_solver``.

    ``variables`` are what its formulas may use, apart from parameters and given solutions.
    """

    needs: tuple[str, ...]
    may_have: tuple[str, ...]
    has_solver: bool = True
    variables: tuple[str, ...] = ("x", "y")

    @property
    def has_laws(self) -> bool:
        """Whether its data may depend on time or on the solution."""
        return self.variables != ("x", "y")


_MEASURES = ("exact", "probes", "norm", "block_norms")
_AT_EACH_TIME = ("fluxes", "exact", "probes", "norm")
_OF_SOLUTION = ("x", "y", "u", "ux", "uy", "grad")
_PLATE = ("poisson_ratio", "rigidity")
EQUATIONS = {
    "poisson": EquationKind(("f",), ("fluxes", *_MEASURES)),
    "helmholtz": EquationKind(("f", "k"), ("v", "fluxes", *_MEASURES)),
    "biharmonic": EquationKind(("f",), ("point_loads", *_PLATE, *_MEASURES)),
    "elliptic": EquationKind(("f",), ("diffusion", "velocity", "flow", "reaction", "fluxes", *_MEASURES)),
    "eigenmodes": EquationKind(
        (), ("count", "operator", "near", "diffusion", "reaction", "density", *_PLATE), has_solver=False
    ),
    "nonlinear": EquationKind(
        ("f",), ("diffusion", "flow", "reaction", "guess", "fluxes", *_MEASURES), False, _OF_SOLUTION
    ),
    "heat": EquationKind(
        ("initial", "times"),
        ("source", "diffusion", "capacity", "flow", "reaction", *_AT_EACH_TIME),
        False,
        (*_OF_SOLUTION, "t"),
    ),
    "wave": EquationKind(
        ("initial", "times"),
        ("rate", "source", "diffusion", "density", "damping", *_AT_EACH_TIME),
        False,
        ("x", "y", "t"),
    ),
}

Holds = Literal["plain", "real", "number", "field"]
"""What a key's values are: as the schema read them, real or complex numbers, or functions on the domain."""

# The library's keywords that state an equation, apart from f.
TERMS: dict[str, Holds] = {
    "operator": "plain",
    "near": "real",
    "k": "number",
    "v": "field",
    "diffusion": "field",
    "velocity": "field",
    "flow": "field",
    "reaction": "field",
    "density": "field",
    "poisson_ratio": "real",
    "rigidity": "field",
    "boundary": "field",
    "guess": "field",
    "initial": "field",
    "rate": "field",
    "source": "field",
    "capacity": "field",
    "damping": "field",
    "times": "real",
}

# A condition is called with its value, or with the items of its list.
CONDITIONS: dict[str, Callable[..., object]] = {
    "dirichlet": ds.Dirichlet,
    "neumann": ds.Neumann,
    "robin": ds.Robin,
    "clamped": ds.Clamped,
    "simply_supported": ds.SimplySupported,
    "free": ds.Free,
}


class Condition(Section):
    """What holds on one edge. A bare value is that of u, or on a plate clamped, simply_supported or free."""

    shorthand = "dirichlet"

    dirichlet: Swept[Value] | None = Field(None, description="g, for u = g.")
    neumann: Swept[Value] | None = Field(None, description="g, for diffusion·∂u/∂n = g.")
    robin: Swept[Annotated[tuple[Value, ...], Row(2, 2, "[2, 1] for r and g")]] | None = Field(
        None, description="[r, g], for diffusion·∂u/∂n + r·u = g."
    )
    clamped: (
        Annotated[Swept[Annotated[tuple[Value, ...], Row(2, 2, "[0, 1] for g and slope")]], MAY_BE_BARE]
        | None
    ) = Field(None, description="For a plate: [g, slope], for u = g and ∂u/∂n = slope.")
    simply_supported: Annotated[Swept[Value], MAY_BE_BARE] | None = Field(
        None, description="For a plate: g, for u = g and no bending moment."
    )
    free: SkipJsonSchema[Annotated[tuple[()], PlainValidator(only_bare)] | None] = None

    @model_validator(mode="after")
    def _one(self) -> Self:
        if len(self.model_fields_set) != 1:
            raise Fault(f"an edge takes one of {', '.join(map(repr, CONDITIONS))}.")
        return self


class Tensor(Section):
    """A diffusion that depends on the direction."""

    xx: Swept[Value]
    xy: Swept[Value] | None = Field(None, description="Zero if it is left out.")
    yy: Swept[Value]


def _is_mapping(value: object) -> bool:
    return isinstance(value, dict)


def _is_tensor(value: object) -> bool:
    return isinstance(value, dict) and any(fold(key) in Tensor.model_fields for key in value)


def _is_by_part(value: object) -> bool:
    return isinstance(value, dict) and not _is_tensor(value)


def _no_matrix(value: object) -> object:
    if isinstance(value, list):
        raise Fault("expected one value, not a list. A tensor is written {xx: 2, xy: 0.5, yy: 1}.")
    return value


def _values_as_one(value: object) -> object:
    """Read a list of bare values as a sweep of u on the edge, so that tables and plots show numbers."""
    is_bare = isinstance(value, list) and all(isinstance(item, str) for item in value)
    return {Condition.shorthand: value} if is_bare else value


Pair = Annotated[tuple[Value, ...], Row(2, 2, "[10*y, -5]")]
PointLoad = Annotated[tuple[Value, ...], Row(3, 3, "[0.5, 0.5, 1] for x, y and force")]
PointLoads = Annotated[tuple[PointLoad, ...], Row(1, None, "[[0.5, 0.5, 1]]")]
Times = Annotated[
    Annotated[tuple[Value, ...], Row(1, None, "[0.1, 0.2, 0.5]")] | Value,
    Either(lambda value: isinstance(value, str)),
]
Scalar = Annotated[Value | dict[str, Swept[Value]], Either(_is_mapping)]
Vector = Annotated[Pair | dict[str, Swept[Pair]], Either(_is_mapping)]
ValueOrTensor = Annotated[Value | Tensor, Either(_is_mapping), BeforeValidator(_no_matrix)]
Diffusion = Annotated[ValueOrTensor | dict[str, Swept[ValueOrTensor]], Either(_is_by_part)]
Conditions = Annotated[Swept[Condition], BeforeValidator(_values_as_one)]
Boundary = Annotated[Value | dict[str, Conditions], Either(_is_mapping)]


class Equation(Section):
    """An equation with its data."""

    equation: Swept[Annotated[str, choice("equation", EQUATIONS)]]
    operator: Swept[Annotated[str, choice("operator", ("laplacian", "biharmonic"))]] | None = Field(
        None, description="For eigenmodes: whose eigenvalues to find."
    )
    count: Swept[Annotated[int, whole(1, MAX_COUNT)]] | None = Field(None, description="How many eigenmodes.")
    near: Swept[Value] | None = Field(None, description="For eigenmodes: find those nearest to this λ.")
    k: Swept[Value] | None = Field(None, description="For helmholtz: the wavenumber in Δu + k²·v·u = f.")
    v: Swept[Scalar] | None = Field(None, description="For helmholtz: the coefficient v.")
    diffusion: Swept[Diffusion] | None = Field(
        None, description="In div(diffusion·∇u): a value or {xx: , xy: , yy: }, or those by part."
    )
    velocity: Swept[Vector] | None = Field(None, description="For elliptic: the term velocity·∇u.")
    flow: Swept[Vector] | None = Field(None, description="Transport along (a, b): the term −flow·∇u.")
    reaction: Swept[Scalar] | None = Field(None, description="The coefficient of u.")
    density: Swept[Scalar] | None = Field(None, description="The factor of λ·u, or in a wave of u_tt.")
    poisson_ratio: Swept[Value] | None = Field(
        None, description="For a plate: Poisson's ratio, by default 0.3."
    )
    rigidity: Swept[Scalar] | None = Field(
        None, description="For a plate: E·h³ / (12·(1 − ν²)), by default 1."
    )
    boundary: Swept[Boundary] | None = Field(
        None, description="A value for all edges, or a condition for each. Others have u = 0."
    )
    f: Swept[Scalar] | None = Field(None, description="The source: a formula, or one for each part.")
    point_loads: Swept[PointLoads] | None = Field(None, description="For a plate: [[x, y, force]], beside f.")
    guess: Swept[Scalar] | None = Field(None, description="For nonlinear: where Newton's method starts.")
    initial: Swept[Scalar] | None = Field(None, description="For heat and wave: u at t = 0.")
    rate: Swept[Scalar] | None = Field(None, description="For wave: u_t at t = 0.")
    source: Swept[Scalar] | None = Field(None, description="For heat and wave: the source. It may use t.")
    capacity: Swept[Scalar] | None = Field(None, description="For heat: the factor of u_t + flow·∇u.")
    damping: Swept[Scalar] | None = Field(None, description="For wave: the factor of u_t.")
    times: Swept[Times] | None = Field(None, description="For heat and wave: a row of results for each.")

    @model_validator(mode="after")
    def _fit_equation(self) -> Self:
        if self.point_loads is not None and self.f is None:
            self.f = "0"
        for equation in each(self.equation):
            check_fit(self, equation, EQUATIONS)
        return self
