"""An equation that is factored once and solved for many loads."""

from typing import Any

from scipy import sparse

from diskslice.api import posing
from diskslice.api.keywords import UNSET, Unset, checks_keywords
from diskslice.api.linear import Linear
from diskslice.api.methods import CacheFolder, MethodChoice
from diskslice.api.old_solvers import posed_in_format_1
from diskslice.core.errors import InputError
from diskslice.geometry.domain import Domain
from diskslice.problem import conditions, plates
from diskslice.problem.conditions import BoundaryData
from diskslice.problem.forms import Elliptic, Form, Load, Plate
from diskslice.problem.goal import DEFAULT_MAX_DEGREE, Goal
from diskslice.problem.reading import DiffusionData, ScalarData, VectorData
from diskslice.problem.watch import Watch, same_values
from diskslice.results.solution import Solution
from diskslice.spectral.matrices import Matrices

EQUATIONS = ("poisson", "helmholtz", "biharmonic", "elliptic")


class Solver:
    """An equation by name: `poisson`, `helmholtz`, `biharmonic` or `elliptic`, with its keywords.

    The factors are made when a load first needs them, and serve every later one.
    """

    @checks_keywords
    def __init__(
        self,
        domain: Domain,
        equation: str = "poisson",
        degree: int | None = None,
        *,
        tol: float | None = None,
        max_degree: int = DEFAULT_MAX_DEGREE,
        boundary: BoundaryData = 0,
        corners: bool | None = None,
        method: MethodChoice = "auto",
        cache: CacheFolder = None,
        k: complex | str | Unset = UNSET,
        v: ScalarData | Unset = UNSET,
        diffusion: DiffusionData | Unset = UNSET,
        velocity: VectorData | Unset = UNSET,
        flow: VectorData | Unset = UNSET,
        reaction: ScalarData | Unset = UNSET,
        poisson_ratio: float | Unset = UNSET,
        rigidity: ScalarData | Unset = UNSET,
    ) -> None:
        if not isinstance(equation, str) or equation not in EQUATIONS:
            raise InputError(f"equation must be one of {', '.join(EQUATIONS)}, not {equation!r}.", "equation")
        given = {
            "k": k,
            "v": v,
            "diffusion": diffusion,
            "velocity": velocity,
            "flow": flow,
            "reaction": reaction,
            "poisson_ratio": poisson_ratio,
            "rigidity": rigidity,
        }
        coefficients = {name: value for name, value in given.items() if value is not UNSET}
        form, load = posing.pose(domain, equation, boundary, coefficients)
        posing.warn_of_names(domain, boundary)
        self._setup(form, load, Goal.of(degree, tol, max_degree, corners), method, cache)

    def _setup(self, form: Form, load: Load, goal: Goal, method: str, cache: object) -> None:
        self._posed = form, load, goal, method, cache
        robin = form.robin.items() if isinstance(form, Elliptic) else ()
        self._watch = Watch(
            form.domain, form.coefficients, [*robin, *load.edges.items(), *load.slopes.items()]
        )
        self._linear = Linear(form, load, goal, method, cache)
        self._linear.prepare()
        self._last_degree = goal.degree

    def solve(self, f: plates.LoadData, *, boundary: BoundaryData = None) -> Solution:
        """Return the solution for the source ``f``.

        ``boundary`` gives new edge values for this call only. Each condition must keep its kind and its r,
        and edges that it does not name keep the solver's values.
        """
        own, new = self._posed[1], self._new_values(boundary)
        replaced = [g for edge, g in (*own.edges.items(), *own.slopes.items()) if edge in new.edges]
        self._watch.require_unchanged(ignoring=replaced)
        u = self._linear.solve(f, new)
        self._last_degree = u.degree
        return u

    def _new_values(self, boundary: BoundaryData) -> Load:
        if boundary is None:
            return Load()
        form = self._linear.form
        if isinstance(form, Plate):
            return plates.new_values(form, boundary)
        robin, values = conditions.read(form.domain, boundary)
        built = form.robin
        for edge in values:
            if (edge in robin) != (edge in built) or (
                edge in robin and not same_values(robin[edge], built[edge], form.domain, edge)
            ):
                kind = (
                    "Dirichlet" if edge not in built else "Neumann" if built[edge].constant == 0 else "Robin"
                )
                raise InputError(
                    f"boundary may change only the values g. {edge!r} was built with a {kind} "
                    "condition, and another kind or another r needs a new Solver.",
                    "boundary",
                )
        return Load(edges=values)

    def _matrices(self) -> Matrices:
        spectral = self._linear.methods.spectral
        if self._last_degree is None:
            raise InputError("A Solver with tol has no matrices until it has solved once. Give it a degree.")
        form, load = self._linear.form, self._linear.load
        return Matrices(spectral.start(form, [load], self._last_degree).factor(form).system(None))

    @property
    def matrix(self) -> sparse.csr_array:
        """The operator on the paper's trial functions, tested against them in the reference measure.

        With u = 0 on all edges, ``matrix @ u.coefficients`` is f expanded in the plain basis with the
        parameters of ``u.basis``: the paper's matrix. Free edges add their border functions at the end.
        """
        return self._matrices().operator()

    @property
    def stiffness(self) -> sparse.csr_array:
        """The p-FEM matrix ∫ ∇u·∇v of the trial functions (∫ Δu Δv on a plate), over the physical domain."""
        return self._matrices().stiffness()

    @property
    def mass(self) -> sparse.csr_array:
        """The p-FEM matrix ∫ u v of the trial functions, over the physical domain."""
        return self._matrices().mass()

    def __getstate__(self) -> dict[str, object]:
        """A copy holds the problem, and makes its own factors."""
        self._watch.require_unchanged()
        return {"posed": self._posed, "last_degree": self._last_degree}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._setup(*(state["posed"] if "posed" in state else posed_in_format_1(state)))
        self._last_degree = state.get("last_degree", self._last_degree)
