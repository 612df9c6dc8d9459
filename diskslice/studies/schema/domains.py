"""The keys of a domain. A new type is a row of `DOMAINS`, and a field of `Domain` for each new key."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

import diskslice as ds
from diskslice.geometry.domain import Domain as Shape
from diskslice.studies.faults import Fault, KeyFault, Location, within
from diskslice.studies.files.drawings import Drawing, read_drawing
from diskslice.studies.names import fold, match
from diskslice.studies.schema.combine import combined, parse_combination
from diskslice.studies.schema.fields import Label, Point, Row, Swept, Value, choice, each, text
from diskslice.studies.schema.sections import Section, check_fit, context_of


class DomainKind(NamedTuple):
    """A type of domain. ``build`` takes the keys that were given as keywords."""

    build: Callable[..., Shape]
    needs: tuple[str, ...]
    may_have: tuple[str, ...] = ()


def _trapezium(xi: float = 0, vertices: tuple[tuple[float, float], ...] = ()) -> Shape:
    return ds.Trapezium.from_vertices(vertices) if vertices else ds.Trapezium(xi)


_PLACEMENT = ("radius", "center", "angle")
DOMAINS = {
    "disk_slice": DomainKind(ds.DiskSlice, ("alpha", "beta"), _PLACEMENT),
    "half_disk": DomainKind(ds.HalfDisk, (), _PLACEMENT),
    "conic_slice": DomainKind(ds.ConicSlice, ("alpha", "beta", "rho2")),
    "trapezium": DomainKind(_trapezium, (), ("xi", "vertices")),
    "disk": DomainKind(ds.Disk, (), ("radius", "center")),
    "ellipse": DomainKind(ds.Ellipse, ("a", "b"), ("center", "angle")),
    "rectangle": DomainKind(ds.Rectangle, ("x", "y")),
    "polygon": DomainKind(ds.Polygon, ("vertices",), ("turns", "fillets", "edges")),
    "dxf": DomainKind(lambda file: file.region, ("file",)),
    "region": DomainKind(combined, ("shapes",), ("combine",)),
}
# Every other key of a domain holds real numbers.
NOT_NUMBERS = ("type", "edges", "file", "combine")


def _drawing(value: object, info: ValidationInfo) -> Drawing:
    context, file = context_of(info), text(value)
    if file not in context.drawings:
        with within():
            context.drawings[file] = read_drawing(file, context.folder)
    return context.drawings[file]


def _shapes(value: object) -> object:
    if not isinstance(value, dict) or not value:
        raise Fault("expected shapes, each under its own name, such as {pipe: {type: disk}}.")
    for name in value:
        if not name or "." in name:
            raise KeyFault(f"{name[:40]!r} cannot be a shape's name: use some text with no dot.", (name,))
    return value


File = Annotated[Drawing, PlainValidator(_drawing, json_schema_input_type=str)]
Interval = Annotated[tuple[Value, ...], Row(2, 2, "[0, 1]")]
Quadratic = Annotated[tuple[Value, ...], Row(3, 3, "[1, 0, -1]")]
Vertices = Annotated[tuple[Point, ...], Row(2, None, "[[0, 0], [1, 0], [1, 0.5], [0, 1]]")]
Numbers = Annotated[tuple[Value, ...], Row(2, None, "[0, 0.5, 0, 0]")]
Names = Annotated[tuple[Label, ...], Row(2, None, "[base, wall, lid, wall]")]


class Domain(Section):
    """The shape on which the equation is solved."""

    may_be_blank = ("turns", "fillets", "edges")

    type: Annotated[str, choice("type", DOMAINS)]
    alpha: Swept[Value] | None = Field(None, description="Where the slice starts, in x from the centre.")
    beta: Swept[Value] | None = Field(None, description="Where the slice ends.")
    radius: Swept[Value] | None = Field(None, description="The disk's radius.")
    a: Swept[Value] | None = Field(None, description="The ellipse's half axis along x.")
    b: Swept[Value] | None = Field(None, description="The ellipse's half axis along y.")
    center: Swept[Point] | None = Field(None, description="The centre of the disk or the ellipse.")
    angle: Swept[Value] | None = Field(None, description="The turn about the centre, in radians.")
    rho2: Swept[Quadratic] | None = Field(None, description="[c0, c1, c2], for y² < c0 + c1·x + c2·x².")
    xi: Swept[Value] | None = Field(None, description="A trapezium's slope: 0 is the square, 1 the triangle.")
    x: Swept[Interval] | None = Field(None, description="The rectangle's left and right.")
    y: Swept[Interval] | None = Field(None, description="The rectangle's bottom and top.")
    vertices: Swept[Vertices] | None = Field(None, description="The corners, in order.")
    turns: Swept[Numbers] | None = Field(None, description="For each side, its arc's anticlockwise turn.")
    fillets: Swept[Numbers] | None = Field(None, description="For each vertex, the radius that rounds it.")
    edges: Swept[Names] | None = Field(None, description="For each side, its name. Names may repeat.")
    file: Swept[File] | None = Field(None, description="A DXF drawing, relative to the study.")
    shapes: Annotated[dict[str, Swept["Domain"]], BeforeValidator(_shapes)] | None = Field(
        None, description="The shapes of a region, each under its name."
    )
    combine: Swept[Label] | None = Field(None, description="The shapes' names, joined by |, - and &.")

    @classmethod
    def suggested(cls, data: Mapping[str, object]) -> Collection[str]:
        given = next((value for key, value in data.items() if fold(key) == "type"), None)
        if not isinstance(given, str) or (kind := match(given, DOMAINS)) is None:
            return cls.model_fields
        return "type", *DOMAINS[kind].needs, *DOMAINS[kind].may_have

    @model_validator(mode="after")
    def _fit(self) -> Self:
        check_fit(self, self.type, DOMAINS)
        if self.type == "trapezium" and (self.xi is None) == (self.vertices is None):
            raise Fault("a trapezium needs one of 'xi' and 'vertices'.")
        if self.shapes and self.combine is None and len(self.shapes) > 1:
            raise Fault(f"a region needs the key 'combine', such as '{' - '.join([*self.shapes][:2])}'.")
        for index, formula in enumerate(each(self.combine)):
            with within("combine", index):
                parse_combination(formula, self.shapes or ())
        return self

    def unused_shapes(self) -> Iterator[Location]:
        """Yield the place of each shape that no value of ``combine`` names."""
        shapes = self.shapes or {}
        used = [step for formula in each(self.combine) for step in parse_combination(formula, shapes)]
        for name, values in shapes.items():
            if used and name not in used:
                yield "shapes", name
            for index, shape in enumerate(each(values)):
                yield from (("shapes", name, index, *inner) for inner in shape.unused_shapes())

    def declared_names(self) -> Iterator[str]:
        """Yield the names of shapes and edges that the user chose, in the study or in a drawing."""
        for names in each(self.edges):
            yield from names
        for drawing in each(self.file):
            yield from drawing.region.edges
        for name, shapes in (self.shapes or {}).items():
            yield name
            for shape in each(shapes):
                yield from shape.declared_names()
