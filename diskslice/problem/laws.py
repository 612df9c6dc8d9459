"""Data that depends on time or on the solution: a *law*. It is a term that reads them from its points."""

import inspect
import reprlib
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError, blame
from diskslice.formulas import Formula, parse
from diskslice.problem.conditions import Dirichlet, Neumann, Robin
from diskslice.problem.data import Datum, differ, snapshot
from diskslice.problem.fields import Field, Samples, Term
from diskslice.problem.points import Points
from diskslice.problem.reading import term_of

TIME, SLOPES = frozenset({"t"}), frozenset({"ux", "uy", "grad"})
SOLUTION = SLOPES | {"u"}
VARIABLES = ("t", "u", "ux", "uy", "grad")
# A coefficient such as u² may vanish, and then a ripple in u takes it this far below zero, beside its largest
# value. It is raised to the second share.
_RIPPLE, _LEAST = 1e-3, 1e-12
# A function's values on arrays are checked at this many single points, and where it is largest.
_SPOTS = 3

Variables = Mapping[str, Samples]


class Undefined(RuntimeError):
    """A law has no value, or none of the right sign, for the solution that it was given."""


@dataclass(eq=False)
class StatePoints(Points):
    """Points with the time and the solution there. The method's own points are ``plain``.

    Variables may have a first axis, for several states at once.
    """

    variables: Variables = field(kw_only=True)
    plain: Points = field(kw_only=True)

    @classmethod
    def of(cls, points: Points, variables: Variables) -> "StatePoints":
        return cls(points.x, points.y, points.part, None, points.normal, variables=variables, plain=points)

    def among(self, chosen: Array, part: int) -> "StatePoints":
        def picked(name: str, values: Array) -> Array:
            return values.reshape(-1, 1) if name == "t" else values[..., chosen]

        own = {
            name: picked(name, v) if isinstance(v, np.ndarray) else v for name, v in self.variables.items()
        }
        return StatePoints.of(self.plain.among(chosen, part), own)

    def each(self) -> Iterator["StatePoints"]:
        """Yield the points for each of several times in turn, with a plain number for t."""
        for i, time in enumerate(np.ravel(self.variables["t"]).tolist()):
            own = {
                name: np.asarray(v)[i] if np.ndim(v) > self.x.ndim else v
                for name, v in self.variables.items()
            }
            yield StatePoints.of(self.plain, own | {"t": time})


class _Spots(NamedTuple):
    """A few points with their variables, a function's ``values`` there, and its largest ``size`` anywhere."""

    x: Array
    y: Array
    variables: Variables
    values: Array
    size: float


def _spots(x: Array, y: Array, variables: Variables, values: Array) -> _Spots:
    """Pick among the finite values, since Python's power of a negative number is complex, and NumPy's NaN."""
    sizes = np.where(np.isfinite(values), np.abs(values), -1.0).ravel()
    some = np.append(np.arange(1, 2 * _SPOTS, 2) * sizes.size // (2 * _SPOTS + 1), sizes.argmax())
    some = some[sizes[some] >= 0]
    x, y, *own = (np.broadcast_to(v, values.shape).flat[some] for v in (x, y, *variables.values()))
    return _Spots(x, y, dict(zip(variables, own, strict=True)), values.flat[some], sizes.max())


@dataclass(eq=False)
class Law:
    """A formula, or a function of x and y that also ``uses`` some variables by name.

    A formula may also name ``others``, which are terms such as earlier solutions.
    """

    function: Callable[..., object]
    uses: frozenset[str]
    others: Mapping[str, Term] = field(default_factory=dict)
    name: str = ""
    argument: str = ""
    size: float = 1.0
    positive: bool = False
    constant: None = None
    # What a Python function first gave.
    _witness: _Spots | None = field(default=None, init=False)
    takes_arrays: bool = field(default=True, init=False)

    @property
    def uniform(self) -> bool:
        """Whether it is known to depend on nothing but its variables."""
        return isinstance(self.function, Formula) and self.function.variables <= self.uses

    def frozen(self) -> "Law":
        return self

    def on(self, points: Points) -> Array:
        assert isinstance(points, StatePoints)
        variables = {name: points.variables[name] for name in self.uses}
        several_times = isinstance(variables.get("t"), np.ndarray)
        if several_times and not isinstance(self.function, Formula):
            return np.array([self.on(own) for own in points.each()])
        variables |= {name: term.on(points.plain) for name, term in self.others.items()}
        values = self.unchecked(points.x, points.y, variables)
        finite = np.isfinite(values)
        if self.uses == TIME and not self.others and (self.positive or not finite.all()):
            if several_times:
                return np.array([self.on(own) for own in points.each()])
            name = f"{self.name} at t = {variables['t']:.6g}"
            at_time = Datum(
                lambda x, y: self.unchecked(np.asarray(x), np.asarray(y), variables),
                *(name, self.argument, self.size, self.positive),
            )
            return at_time.on(points)
        if not finite.all():
            raise self._undefined(points, values, int(finite.argmin()))
        if self.positive and np.isrealobj(values) and values.size:
            if values.min() <= -_RIPPLE * values.max():
                raise self._undefined(points, values, int(values.argmin()))
            return np.maximum(values, _LEAST * values.max())
        return values

    def unchecked(self, x: Array, y: Array, variables: Variables) -> Array:
        """Return the values in the shape to which the arguments broadcast, with NaN where undefined."""
        if isinstance(self.function, Formula):
            return self.function.evaluate({"x": x, "y": y, **variables})
        shape = np.broadcast_shapes(x.shape, *map(np.shape, variables.values()))
        if x.shape != shape:
            x, y = np.broadcast_to(x, shape), np.broadcast_to(y, shape)
        with np.errstate(all="ignore"):
            values = self._on_arrays(x, y, variables, shape) if self.takes_arrays else None
            if values is None:
                return self._pointwise(x, y, variables)
            if values.size > 1 and np.ndim(variables.get("t", 0)) == 0:
                # One that is written for scalars may reduce its arrays, as norm([ux, uy]) does. That need not
                # show at first, when t or the slopes are zero, so every call is checked.
                spots = _spots(x, y, variables, values)
                self._witness = self._witness or spots
                self.takes_arrays = not self._differs(spots)
        return values if self.takes_arrays else self._pointwise(x, y, variables)

    def through_time(self, x: Array, y: Array, variables: Variables, times: Array) -> Array:
        """Return `unchecked` values over (time, point), at points and variables that are flat arrays."""

        def at(some: Array) -> Array:
            return np.array([self.unchecked(x, y, {**variables, "t": t}) for t in some.tolist()])

        together = {**variables, "t": times[:, None]}
        if isinstance(self.function, Formula):
            return self.unchecked(x, y, together)
        # A function is promised a plain number for t. Most take many at once all the same.
        rows = np.linspace(0, len(times) - 1, 4).astype(int)
        with np.errstate(all="ignore"), suppress(InputError):
            values = self._on_arrays(x, y, together, (len(times), len(x))) if self.takes_arrays else None
            if values is not None and not differ(at(times[rows]), values[rows]):
                return values
        return at(times)

    def require_unchanged(self) -> None:
        """Refuse to serve a result any longer if the function's values have changed since the solve."""
        if self.takes_arrays and self._witness and self._differs(self._witness):
            raise self._error(
                "no longer gives the values that it gave in the solve. Read flux, or save the result, before "
                "you change what it depends on."
            )

    def _differs(self, spots: _Spots) -> bool:
        try:
            return differ(self._pointwise(spots.x, spots.y, spots.variables), spots.values, spots.size)
        except InputError:  # It takes arrays only.
            return False

    def _on_arrays(self, x: Array, y: Array, variables: Variables, shape: tuple[int, ...]) -> Array | None:
        copies = {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in variables.items()}
        try:
            result = self.function(x.copy(), y.copy(), **copies)
        except MemoryError:
            raise
        except Exception:  # written for scalars: with math.sin, say, or an if
            return None
        return self._numbers(result, shape)

    def _pointwise(self, x: Array, y: Array, variables: Variables) -> Array:
        arrays, results = np.broadcast_arrays(x, y, *variables.values()), []
        for a, b, *rest in zip(*(array.ravel().tolist() for array in arrays), strict=True):
            try:
                value = self.function(a, b, **dict(zip(variables, rest, strict=True)))
            except Exception as error:
                # Python's arithmetic raises where NumPy's gives NaN.
                if not (isinstance(error, ArithmeticError) or error.args == ("math domain error",)):
                    cause = f"{type(error).__name__}: {error}"
                    raise self._error(f"raised {cause} at (x, y) = ({a:.6g}, {b:.6g}).") from error
                value = np.nan
            results.append(value)
        return self._numbers(results, (len(results),)).reshape(arrays[0].shape)

    def _numbers(self, result: object, shape: tuple[int, ...]) -> Array:
        try:
            values = np.broadcast_to(np.asarray(result), shape)
            return values.astype(complex if values.dtype.kind == "c" else float, casting="same_kind")
        except (TypeError, ValueError):
            raise self._error(f"must give one number for each point, not {reprlib.repr(result)}.") from None

    def _undefined(self, points: StatePoints, values: Array, i: int) -> Undefined:
        known = {"x": points.x, "y": points.y} | {n: points.variables[n] for n in VARIABLES if n in self.uses}
        where = ", ".join(f"{n} = {np.broadcast_to(v, values.shape).flat[i]:.4g}" for n, v in known.items())
        return Undefined(f"{self.name} is {values.flat[i]:.3g} at {where}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.name} {cause}", self.argument)


@term_of.register
def _(value: Law, name: str, argument: str, size: float, positive: bool) -> Term:
    return replace(value, name=name, argument=argument, size=size, positive=positive)


def with_laws(value: object, name: str, allowed: Collection[str]) -> object:
    """Return an argument in which each formula or function that uses some variables has become a `Law`."""
    if isinstance(value, Mapping):
        return {key: with_laws(own, name, allowed) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return tuple(with_laws(own, name, allowed) for own in value)
    if isinstance(value, Dirichlet | Neumann | Robin):
        given = {own.name: with_laws(getattr(value, own.name), name, allowed) for own in fields(value)}
        return replace(value, **given)  # type: ignore[arg-type]
    with blame(name):
        if isinstance(value, str):
            value = parse(value, name, variables=("x", "y", *VARIABLES))
        if isinstance(value, Law):
            law = value
        elif isinstance(value, Formula):
            law = Law(value, value.variables - {"x", "y"})
        elif callable(value):
            law = Law(snapshot(value), _asked_for(value))
        else:
            return value
        if refused := sorted(law.uses.difference(allowed)):
            known = ", ".join(own for own in ("x", "y", *VARIABLES) if own in {"x", "y", *allowed})
            order = " A function takes x and y first." * (refused[0] in ("x", "y"))
            raise InputError(f"{name} cannot depend on {refused[0]} here. It may use {known}.{order}")
    return law if law.uses else value


def _asked_for(function: Callable[..., object]) -> frozenset[str]:
    """Return the names of a function's arguments that have no default, after the two for x and y."""
    if isinstance(function, np.vectorize):
        function = function.pyfunc
    try:
        arguments = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return frozenset()
    placed = [own for own in arguments if own.kind in (own.POSITIONAL_ONLY, own.POSITIONAL_OR_KEYWORD)]
    named = [own for own in arguments if own.kind == own.KEYWORD_ONLY]
    return frozenset(own.name for own in placed[2:] + named if own.default is own.empty)


def laws_in(*data: Field) -> list[Law]:
    """Return the laws that some fields are made of."""
    return [law for own in data for _, term in own.terms for law in _within(term)]


def _within(term: Term) -> list[Law]:
    if isinstance(term, Law):
        return [term]
    return [law for inner in getattr(term, "terms", ()) for law in _within(inner)]


def uses(*data: Field) -> frozenset[str]:
    """Return the variables that some fields depend on, beside x and y."""
    return frozenset([name for law in laws_in(*data) for name in law.uses])
