"""The seam: what a method offers to the loops and to the solution, which are each written once against it.

    Method ─start→ Discretization ─factor(form)→ Factored ─solve(load)→ Solved ─function→ Function

Work that would not fit in memory raises `TooLarge`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain
from diskslice.problem.fields import Field
from diskslice.problem.forms import Form, Load
from diskslice.problem.points import Points

MethodName = Literal["spectral", "cells"]

# Attributes that survive JSON, and named arrays.
Record = tuple[dict[str, Any], dict[str, Array]]


class Tiling(Protocol):
    """The domain as images of the unit square of (s, t), inside each of which a function is smooth.

    The sides 0 to 3 of a tile are at t = 0, s = 1, t = 1 and s = 0. Wherever s and t are given, they are over
    (tile, i, 1) and (tile, 1, j) for a grid, or else both over (tile, i, 1).
    The results are over (tile, i, j).
    """

    @property
    def degrees(self) -> Array:
        """Over (tile,): the degree in s and in t of a polynomial that varies as much as the function can."""

    @property
    def part(self) -> Array:
        """Over (tile,): its part, numbered as in `Outline`."""

    @property
    def edge(self) -> Array:
        """Over (tile, side): its index in ``domain.edges``, or -1."""

    def points(self, tiles: Array, s: Array, t: Array) -> Points:
        """Return points of some tiles. On a side, the function takes its values from within the tile."""

    def tangents(self, tiles: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """Return the derivatives of x + iy in s and in t."""


class Function(Protocol):
    """One real or complex function on a domain. It keeps no factors alive, and never changes.

    An unknown with several components is a tuple of these on one discretisation.
    """

    @property
    def domain(self) -> Domain: ...

    @property
    def method(self) -> MethodName: ...

    @property
    def moments(self) -> tuple[complex, float]:
        """The integral and the L² norm."""

    @property
    def tiling(self) -> Tiling:
        """The pieces on which integrals are taken and peaks are sought."""

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        """Return u; from 1 ``derivatives`` also u_x and u_y; and with 2 also u_xx, u_xy and u_yy.

        Each has the shape of the points, with NaN outside the domain. Points that the same method made, on
        any discretisation, are served by a fast route where one exists.
        """

    def quadrature(self, edge: str | None = None) -> Points:
        """Return a rule over the domain, or along an edge, for products of this function and its slopes."""

    def patches(self, n: int | None = None) -> Points:
        """Return n × n grids that tile the domain, edges included, over (patch, i, j).

        By default they are fine enough to show all that the function resolves.
        """

    def probes(self) -> Points:
        """Return the points at which the error of a coarser function is measured against this one."""

    def distance(self, coarser: "Function") -> tuple[float, float]:
        """Return the largest |coarser - u| and the largest |u| at the probes. Both are of one method."""

    def combined(self, factors: Sequence[complex], others: Sequence["Function"] = ()) -> "Function":
        """Return the sum of ``factors`` times this function and ``others`` of the same discretisation."""

    def real(self) -> "Function":
        """Return the real part."""

    def fluxes(self, form: Form, load: Load) -> Mapping[str, complex]:
        """Return the outward ∫ q·n over each edge, from the weak form of the equation that this solves."""

    def record(self) -> Record:
        """Return all of the function but its domain, for the method's ``function_from_record``."""


class Stack(Protocol):
    """Several functions of one discretisation, which are worked on at once."""

    def __len__(self) -> int: ...

    def __getitem__(self, i: int) -> Function: ...

    def on(self, points: Points, derivatives: int = 0) -> Sequence[Array]:
        """Return what `Function.on` does, with a first axis for the function."""

    def combined(self, factors: Sequence[Array | float], others: Sequence["Stack"] = ()) -> "Stack":
        """Return the sum of real numbers or matrices times this stack and ``others`` of the same kind."""


@runtime_checkable
class HasRigidity(Protocol):
    """The `Function` of a plate whose rigidity varies. It keeps that for the moments."""

    def rigidity(self, points: Points) -> Array:
        """Return the rigidity. Between two parts it is taken on the same side as u is."""


class Solved(Protocol):
    """One solve, and what the method noticed in it. Whatever costs time is computed when it is read."""

    @property
    def function(self) -> Function: ...

    @property
    def unknowns(self) -> int: ...

    @property
    def rough(self) -> Sequence[str]:
        """The names of the terms with a jump or a kink that this discretisation cannot follow."""

    @property
    def rounding(self) -> float:
        """The largest absolute error that a richer solve may share, as that of rounding."""

    @property
    def imbalance(self) -> tuple[complex, float]:
        """What was added to the source to balance it, and the size of the data that this is measured by.

        Both are zero unless the form has constants in its null space, on all of the domain or on a separate
        piece of it. The function then has mean zero there. Of several pieces, the worst is reported.
        """


class Block(Protocol):
    """The inverse of a form on one class of symmetry, weighted by a density.

    Vectors stand for functions in coordinates whose Euclidean product is ∫ density·u·v. So `inverse` is
    symmetric if the form is. Its nonzero eigenvalues are 1/λ for the form's λ: those of -div q - reaction·u,
    or of the plate's operator, with zero on the edges.
    """

    @property
    def size(self) -> int:
        """The length of a vector."""

    @property
    def rank(self) -> int:
        """The number of unknowns, which may be less."""

    @property
    def batched(self) -> bool:
        """Whether `inverse` costs little more on a dozen columns than on one."""

    def inverse(self, vectors: Array, quickly: bool = False) -> Array:
        """Apply the inverse to columns. ``quickly`` may leave out what only gains digits."""

    def vector(self, data: Field) -> Array:
        """Return the vector that stands for the part of a field in this class."""

    def functions(self, vectors: Array) -> Sequence[Function]:
        """Return the functions that `inverse` gives for columns."""

    def modes(self, inverses: Array, vectors: Array) -> Sequence[tuple[float, Solved]]:
        """Turn eigenpairs of `inverse`, applied ``quickly``, into λ and modes with ∫ density·u² = 1."""


class Factored(Protocol):
    """A form on a discretisation. Its factors are made when they are first needed, and then kept."""

    @property
    def definite(self) -> bool:
        """Whether the signs of the coefficients rule out a resonance."""

    def solve(self, load: Load) -> Solved: ...

    def rough(self, load: Load) -> Sequence[str]:
        """Return `Solved.rough` with no solve."""

    def blocks(self, density: Field, used_only: bool = False) -> Sequence[Block]:
        """Return the classes of symmetry, which together hold every function. None of them is empty.

        With ``used_only``, those that no load has excited, and so have no factors yet, may be left out.
        """


@runtime_checkable
class Stacking(Protocol):
    """A `Factored` for which several loads at once cost far less than each in turn."""

    def solve_stack(self, load: Load) -> tuple[Stack, Solved]:
        """Solve for a load whose source has a first axis, as its other fields may. Add the last solve."""


class Discretization(Protocol):
    """One domain at one resolution. It serves any form with the same kinds of edge as `Method.start` saw."""

    @property
    def degree(self) -> int:
        """The highest degree of its polynomials, as users are told it."""

    def factor(self, form: Form) -> Factored: ...

    def quadrature(self, edge: str | None = None) -> Points:
        """Return the rule on which it samples data, over the domain or along an edge."""

    def integrable(self, data: Field) -> Field:
        """Return a stand-in for a rough source, which `quadrature` integrates as exactly as it can."""

    def lean(self) -> "Discretization":
        """Return one of the same size for many solves: it does not look closely at each load."""

    def richer(self) -> "Discretization":
        """Return one whose error is a good deal smaller, to judge this one by. It is the same each time."""

    def judge(
        self, form: Form, load: Load, error_by: Callable[["Discretization"], float], enough: float
    ) -> float:
        """Return the relative error of this one's solve, where ``error_by`` measures it against another's.

        That is ``error_by(self.richer())``, unless the data calls for further opinions. They are not sought
        once the error is seen to be above ``enough``.
        """

    def refined(self, trials: Sequence["Trial"], tol: float) -> "Discretization":
        """Return the next to try after ``trials``, the last of which is this one's; or raise `Stalled`."""


@runtime_checkable
class Nested(Protocol):
    """A discretisation within its `richer` one, whose solve may be had from that one's at little cost."""

    def cut_from(self, better: Solved) -> Solved | None:
        """Return the solve for the form and load of ``better``, or None if it needs a solve of its own."""


class Method(Protocol):
    """A method on one domain, made from a `Goal`."""

    @property
    def name(self) -> MethodName: ...

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> Discretization:
        """Return a discretisation of ``degree``, or else the first to try for the goal's tolerance.

        It should suit the form, all of ``loads``, and the form's lowest ``modes`` eigenfunctions. Where an
        earlier one suits, the same object is returned, so that its factors serve again.
        """

    def emptied(self) -> "Method":
        """Return a method with the same settings, which keeps nothing large alive."""


class Comparison(NamedTuple):
    """A function, and the same one from a richer discretisation."""

    own: Function
    better: Function


@dataclass(frozen=True, eq=False)
class Trial:
    """One step toward a tolerance. ``error`` is relative, and must fall to it.

    The differences within ``comparisons`` show where the error lies: one for a plain solve, and one for each
    mode or time otherwise. ``rough`` tells, at some cost, whether the data has a jump or a kink. ``floor``
    is the part of the error that refinement cannot lower.
    """

    discretization: Discretization
    form: Form
    load: Load
    error: float
    comparisons: Sequence[Comparison]
    rough: Callable[[], bool]
    unknowns: int = 0
    floor: float = 0.0
    # Its cost, as a multiple of a plain solve's, beyond what its user is prepared to wait for.
    effort: float = 1.0


class Stalled(Exception):
    """Refinement cannot go on. The message completes the sentence "tol is not met: …"."""
