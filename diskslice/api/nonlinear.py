"""Steady equations whose data depends on the solution."""

from collections.abc import Mapping, Sequence

from diskslice.api import posing
from diskslice.api.keywords import checks_keywords
from diskslice.api.linear import Linear
from diskslice.api.methods import CacheFolder, MethodChoice, Methods
from diskslice.core.errors import InputError
from diskslice.core.threads import one_blas_thread
from diskslice.geometry.domain import Domain
from diskslice.interface import Method
from diskslice.problem import reading
from diskslice.problem.conditions import BoundaryData
from diskslice.problem.fields import Field
from diskslice.problem.forms import Elliptic, Load
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, Goal
from diskslice.problem.laws import SOLUTION, uses, with_laws
from diskslice.problem.reading import DiffusionData, ScalarData, VectorData
from diskslice.problem.transient import fields_of
from diskslice.results.solution import Solution


@checks_keywords
def nonlinear(
    domain: Domain,
    f: ScalarData,
    diffusion: DiffusionData = 1,
    flow: VectorData = (0, 0),
    reaction: ScalarData = 0,
    guess: ScalarData = 0,
    *,
    degree: int | None = None,
    tol: float | None = None,
    max_degree: int = DEFAULT_MAX_DEGREE,
    boundary: BoundaryData = 0,
    method: MethodChoice = "auto",
    cache: CacheFolder = None,
) -> Solution:
    """Solve div(diffusion·∇u) - flow·∇u + reaction·u = f by Newton's method, from ``guess``.

    ``f``, the coefficients, and Neumann or Robin data may use u, ux, uy and grad, which is |∇u|. A formula
    names them, and a Python function asks for them by name after x and y: ``lambda x, y, u: 1 + u``. No
    derivative is needed. If no solution is found, a `RuntimeError` says what to try. The other arguments are
    those of `poisson`.
    """
    terms = {"f": f, "diffusion": diffusion, "flow": flow, "reaction": reaction, "guess": guess}
    form, load, start = pose_nonlinear(domain, boundary, terms)
    posing.warn_of_names(domain, boundary)
    goal = Goal.of(degree, tol, max_degree, None)
    if not uses(*fields_of(form, load)):
        return Linear(form, load, goal, method, cache).solve(f)

    from diskslice.drivers.nonlinear import steady

    def ranked(like: Elliptic, like_load: Load) -> Sequence[Method]:
        return Methods(form, like_load, goal, method, cache).ranked_for_many(like, [like_load], False)

    with one_blas_thread():
        return steady.solve(form, load, start, ranked, goal)


def pose_nonlinear(
    domain: Domain, boundary: object, terms: Mapping[str, object]
) -> tuple[Elliptic, Load, Field]:
    """Return the form, the load and the guess that the arguments of `nonlinear` give."""
    given = {name: with_laws(own, name, () if name == "guess" else SOLUTION) for name, own in terms.items()}
    f, guess = given.pop("f", 0), given.pop("guess", 0)
    form, load = pose_with_laws(domain, with_laws(boundary, "boundary", SOLUTION), given)
    source = reading.scalar(domain, f, "f").frozen()
    return form, Load(source, load.edges), reading.scalar(domain, guess, "guess")


def pose_with_laws(domain: Domain, boundary: object, terms: Mapping[str, object]) -> tuple[Elliptic, Load]:
    """Return the form and the edge values of `elliptic`, for arguments that may hold laws."""
    form, load = posing.pose(domain, "elliptic", boundary, terms)
    assert isinstance(form, Elliptic)
    for edge in form.dirichlet:
        if used := sorted(uses(load.on_edge(edge)) & SOLUTION):
            raise InputError(
                f"boundary[{edge!r}] gives the value of u, and so cannot depend on {used[0]}. "
                "Only Neumann and Robin data can.",
                "boundary",
            )
    return form.frozen(), load.frozen()
