"""The keys of a problem, and of the whole file."""

from collections.abc import Collection
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from diskslice.core.arguments import MAX_DEGREE
from diskslice.formulas.tokens import is_name
from diskslice.studies.faults import Fault, KeyFault, within
from diskslice.studies.files.encodings import MAX_SIZE
from diskslice.studies.names import fold, match
from diskslice.studies.schema.domains import Domain
from diskslice.studies.schema.equations import Equation
from diskslice.studies.schema.fields import (
    Label,
    Point,
    Several,
    Sweep,
    Swept,
    Switch,
    Tolerance,
    Value,
    choice,
    each,
    whole,
)
from diskslice.studies.schema.ranges import expanded
from diskslice.studies.schema.sections import Context, Section, is_blank
from diskslice.studies.schema.supports import spelt_out

MAX_OUTPUTS = 1000
MAX_GIVEN = 20


def _named(kind: str, example: str, most: int = MAX_SIZE, in_formulas: bool = True) -> BeforeValidator:
    """Return the annotation for a mapping whose keys the user chooses."""

    def check(value: object) -> object:
        if not isinstance(value, dict) or not value or "" in value:
            raise Fault(f"expected each {kind} under its own name, and without a leading '-': {example}.")
        if len(value) > most:
            raise Fault(f"there are {len(value):,} of these; the limit is {most:,}.")
        for name in value if in_formulas else ():
            if name in ("x", "y", "pi") or not is_name(name):
                raise KeyFault(
                    f"{name[:40]!r} cannot be a {kind}: use a word other than x, y and pi.", (name,)
                )
        return value

    return BeforeValidator(check)


Degree = Annotated[int, whole(0, MAX_DEGREE)]
Method = Annotated[str, choice("method", ("auto", "spectral", "cells"))]
Parameters = Annotated[dict[str, Swept[Value]], _named("parameter", "{w: [1, 2]}")]


class Given(Equation):
    """A solution on the same domain, which is found first. Formulas use it by its name."""

    may_be_blank = ("boundary", "corners", "method")

    degree: Degree | None = Field(None, description="In place of the problem's degree or tol.")
    tol: Tolerance | None = Field(None, description="In place of the problem's degree or tol.")
    corners: Switch | None = Field(None, description="In place of the problem's.")
    method: Method | None = Field(None, description="In place of the problem's.")

    @model_validator(mode="after")
    def _fit_given(self) -> Self:
        _one_level(self)
        return self


class Output(Section):
    """A number to report. A bare formula is its value."""

    shorthand = "value"
    may_be_blank = ("label", "unit")

    value: Value = Field(description="A formula, such as 2*integral(u) or maximum(grad).")
    label: Value | None = Field(None, description="What the report calls it.")
    unit: Value | None = Field(None, description="Text to show after it. Nothing is converted.")


class _Setting(Section):
    description: Label | None = Field(None, description="Text to show under the problem's name.")
    parameters: Parameters | None = Field(None, description="Numbers for formulas. One may use another.")
    domain: Swept[Domain]
    given: Annotated[dict[str, Given], _named("solution", "{w: {equation: …}}", MAX_GIVEN)] | None = Field(
        None, description="Solutions to find first, each under its name."
    )


class Problem(Equation, _Setting):
    """One equation on one domain. A list in place of one value is swept."""

    exact: Value | None = Field(None, description="The true solution, to measure the error against.")
    degrees: Swept[Degree] | None = Field(None, description="The polynomial degrees at which to solve.")
    degree: Swept[Degree] | None = Field(None, description="The polynomial degree at which to solve.")
    tol: Swept[Tolerance] | None = Field(None, description="The largest relative error, in u and outputs.")
    max_degree: Swept[Degree] | None = Field(None, description="With tol: the degree at which to give up.")
    method: Swept[Method] | None = Field(None, description="One series, or many cells. auto chooses.")
    corners: Swept[Switch] | None = Field(None, description="Whether a series has corner functions.")
    outputs: Annotated[dict[str, Output], _named("output", "{J: integral(u)}", MAX_OUTPUTS, False)] | None = (
        Field(None, description="Numbers to report, each under its name.")
    )
    probes: Several[Point] | None = Field(None, description="Points at which to record u.")
    fluxes: Several[Label] | None = Field(None, description="Edges through which to record the flux.")
    norm: Switch | None = Field(None, description="Whether to record the L² norm of u.")
    block_norms: Annotated[str, choice("scaling", ("orthonormal", "paper"))] | None = Field(
        None, description="The scaling in which the report draws block norms."
    )
    show_operators: Switch | None = Field(None, description="Whether to draw the basic operators too.")
    save_all: Switch | None = Field(None, description="Whether to save the solution of every solve.")
    export: Several[Annotated[str, choice("format", ("vtu", "csv"))]] | None = Field(
        None, description="Formats in which to write the saved solutions too."
    )

    may_be_blank = (
        *("description", "parameters", "given", "boundary", "exact", "method", "corners", "outputs"),
        *("probes", "fluxes", "norm", "block_norms", "show_operators", "save_all", "export"),
    )

    @classmethod
    def prepared(cls, data: dict[str, object], context: Context) -> dict[str, object]:
        return spelt_out(expanded(data, context))

    @model_validator(mode="after")
    def _fit_problem(self) -> Self:
        if _one_level(self) not in (None, "tol") and self.max_degree is not None:
            raise KeyFault("'max_degree' applies only with 'tol'.", ("max_degree",))
        names = {name for domain in each(self.domain) for name in domain.declared_names()}
        for location, equation in [((), self), *((("given", n), e) for n, e in (self.given or {}).items())]:
            for key in Equation.model_fields:
                with within(*location, key):
                    setattr(equation, key, _respelt(getattr(equation, key), names))
        self.fluxes = self.fluxes and tuple(_spelling(edge, names) for edge in self.fluxes)
        return self


def _one_level(section: Section) -> str | None:
    given = [key for key in ("degrees", "degree", "tol") if key in section.model_fields_set]
    if len(given) > 1:
        raise KeyFault(f"give one of 'degrees', 'degree' and 'tol', not {' and '.join(given)}.", (given[1],))
    return given[0] if given else None


def _spelling(place: str, names: Collection[str]) -> str:
    """Return an edge or a part as the domain's keys spell it. Built-in names are in lower case."""
    return match(place, names) or ".".join(match(word, names) or word.lower() for word in place.split("."))


def _respelt(value: object, names: Collection[str]) -> object:
    """Return data with its edges and parts in one spelling, so that typing changes no key and no column."""
    if isinstance(value, Sweep):
        return Sweep(_respelt(item, names) for item in value)
    if not isinstance(value, dict):
        return value
    result: dict[str, object] = {}
    for place, item in value.items():
        if (name := _spelling(place, names)) in result:
            raise KeyFault(f"{place!r} is repeated, in another spelling.", (place,))
        result[name] = item
    if not result:
        raise Fault("the mapping is empty.")
    return result


class StudyFile(Section):
    """A study for diskslice: named problems, each solved over its degrees and swept values."""

    may_be_blank = ("name", "description", "parameters")

    name: Label | None = Field(None, description="The report's title and folder. By default the file's name.")
    description: Label | None = Field(None, description="Text to show at the top of the report.")
    parameters: Parameters | None = Field(None, description="Numbers for all problems. Their own ones win.")
    problems: Annotated[dict[str, Problem], _named("problem", "{shaft: {domain: …}}", in_formulas=False)]

    @classmethod
    def prepared(cls, data: dict[str, object], context: Context) -> dict[str, object]:
        """Move the shared parameters into each problem."""
        shared, problems = data.get("parameters"), data.get("problems")
        if not isinstance(shared, dict) or not isinstance(problems, dict):
            return data
        if len(repr(shared)) * len(problems) > MAX_SIZE:
            raise Fault("with these in every problem, the study passes the limit of 1 MB.", ("parameters",))
        rest = {key: value for key, value in data.items() if key != "parameters"}
        return rest | {"problems": {name: _sharing(entry, shared) for name, entry in problems.items()}}


def _sharing(problem: object, shared: dict[str, object]) -> object:
    if not isinstance(problem, dict):
        return problem
    key = next((key for key in problem if fold(key) == "parameters"), "parameters")
    own = {} if is_blank(problem.get(key, "")) else problem[key]
    return problem | {key: shared | own} if isinstance(own, dict) else problem
