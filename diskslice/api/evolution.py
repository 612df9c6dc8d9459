"""Equations in time."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from diskslice.api import posing
from diskslice.api.keywords import checks_keywords
from diskslice.api.methods import CacheFolder, MethodChoice, Methods
from diskslice.api.nonlinear import pose_with_laws
from diskslice.core.arguments import Array, real
from diskslice.core.errors import InputError, TooLarge, blame
from diskslice.core.threads import one_blas_thread
from diskslice.geometry.domain import Domain, require_domain
from diskslice.interface import Method
from diskslice.problem import reading
from diskslice.problem.conditions import BoundaryData
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, Goal
from diskslice.problem.laws import TIME, VARIABLES, with_laws
from diskslice.problem.reading import DiffusionData, ScalarData, VectorData
from diskslice.problem.transient import Transient, product
from diskslice.results.evolution import Evolution

MAX_TIMES = 10_000

Times = float | Iterable[float]


@checks_keywords
def heat(
    domain: Domain,
    initial: ScalarData,
    times: Times,
    source: ScalarData = 0,
    diffusion: DiffusionData = 1,
    capacity: ScalarData = 1,
    flow: VectorData = (0, 0),
    reaction: ScalarData = 0,
    *,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Evolution:
    """Solve capacity·(u_t + flow·∇u) = div(diffusion·∇u) + reaction·u + source, from ``initial`` at t = 0.

    Return the solutions at increasing ``times``. ``tol`` bounds the error from space and time together,
    relative to the largest |u| at those times and at the start.

    Data may use t, and all but Dirichlet values may use u, ux, uy and grad. A formula names them, and a
    Python function asks for them by name after x and y: ``lambda x, y, t, u: …``. A solution that blows up
    raises a `RuntimeError`. The other arguments are those of `poisson`.
    """
    terms = {
        "source": source,
        "diffusion": diffusion,
        "capacity": capacity,
        "flow": flow,
        "reaction": reaction,
    }
    problem = pose_heat(domain, boundary, {"initial": initial, **terms})
    posing.warn_of_names(domain, boundary)
    return _solve(problem, times, Goal.of(degree, tol, max_degree, None), method, cache)


@checks_keywords
def wave(
    domain: Domain,
    initial: ScalarData,
    times: Times,
    rate: ScalarData = 0,
    source: ScalarData = 0,
    diffusion: DiffusionData = 1,
    density: ScalarData = 1,
    damping: ScalarData = 0,
    *,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Evolution:
    """Solve density·u_tt + damping·u_t = div(diffusion·∇u) + source, from u = ``initial`` and u_t = ``rate``.

    The source and the edges' data may use t. A jump or a kink never fades, and so draws a warning. The other
    arguments are those of `heat`.
    """
    terms = {"source": source, "diffusion": diffusion, "density": density, "damping": damping}
    problem = pose_wave(domain, boundary, {"initial": initial, "rate": rate, **terms})
    posing.warn_of_names(domain, boundary)
    return _solve(problem, times, Goal.of(degree, tol, max_degree, None), method, cache)


def pose_heat(domain: Domain, boundary: object, terms: Mapping[str, object]) -> Transient:
    """Return the problem that the arguments of `heat` give."""
    given = {
        name: with_laws(own, name, () if name == "initial" else VARIABLES) for name, own in terms.items()
    }
    initial, source = (_take(domain, given, name, 0) for name in ("initial", "source"))
    capacity = _take(domain, given, "capacity", 1, positive=True)
    form, load = pose_with_laws(domain, with_laws(boundary, "boundary", VARIABLES), given)
    along_x, along_y = (product(capacity, part, "flow") for part in form.velocity)
    return Transient(
        replace(form, velocity=(along_x, along_y)), Load(-1.0 * source, load.edges), (capacity,), (initial,)
    )


def pose_wave(domain: Domain, boundary: object, terms: Mapping[str, object]) -> Transient:
    """Return the problem that the arguments of `wave` give."""
    given = {name: with_laws(own, name, TIME if name == "source" else ()) for name, own in terms.items()}
    initial, rate, source, damping = (
        _take(domain, given, name, 0) for name in ("initial", "rate", "source", "damping")
    )
    density = _take(domain, given, "density", 1, positive=True)
    form, load = pose_with_laws(domain, with_laws(boundary, "boundary", TIME), given)
    return Transient(form, Load(-1.0 * source, load.edges), (damping, density), (initial, rate))


def _take(
    domain: Domain, given: dict[str, object], name: str, default: float, positive: bool = False
) -> Field:
    return reading.scalar(require_domain(domain), given.pop(name, default), name, positive=positive).frozen()


def read_times(times: object) -> Array:
    """Return one time or several as an array, which increases from 0 or later."""
    with blame("times"):
        if isinstance(times, str | bytes | Mapping | set):
            raise InputError(f"times must be a number or a list of numbers, not {reprlib.repr(times)}.")
        listed = (
            list(islice(times, MAX_TIMES + 1))
            if isinstance(times, Iterable) and np.iterable(times)
            else [times]
        )
        if len(listed) > MAX_TIMES:
            raise TooLarge(
                f"times has more entries than the limit of {MAX_TIMES:,}. The steps do not depend on them."
            )
        found = np.array([real(time, "each entry of times") for time in listed])
        if not len(found):
            raise InputError("times is empty. Give the times at which the solution is wanted.")
        if found.min() < 0:
            raise InputError(f"times cannot be negative, as {found.min():g} is: time starts at 0.")
        if (back := np.flatnonzero(np.diff(found) <= 0)).size:
            raise InputError(f"times must increase, but {found[back[0] + 1]:g} follows {found[back[0]]:g}.")
    return found


def _solve(problem: Transient, times: object, goal: Goal, method: object, cache: object) -> Evolution:
    from diskslice.drivers.evolution import search

    def ranked(like: Elliptic, loads: Sequence[Load], one_operator: bool) -> Sequence[Method]:
        return Methods(problem.form, loads[0], goal, method, cache).ranked_for_many(like, loads, one_operator)

    with one_blas_thread():
        return search.solve(problem, read_times(times), ranked, goal)
