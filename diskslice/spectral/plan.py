"""What a solve will need, known before it starts."""

from diskslice.geometry.domain import Domain
from diskslice.spectral.assembly.space import metric
from diskslice.spectral.bases.layout import count
from diskslice.spectral.bases.recipes import Recipe, Supply
from diskslice.spectral.operators.assembled import OperatorRecipe
from diskslice.spectral.problem import Problem

# A solve to a tolerance seldom passes this degree unless its data has fine detail.
FIRST_DEGREES_TOP = 48


def recipes(domain: Domain, equation: str, degree: int | None, operator: str = "laplacian") -> list[Recipe]:
    """Return what solves up to ``degree`` read through ``Supply(degree=degree)``, inputs first."""
    degree = FIRST_DEGREES_TOP if degree is None else degree
    level = 2 if "biharmonic" in (equation, operator) else 1
    common = (domain._chart.shape, level, degree, Supply(degree=degree))
    operators = [
        OperatorRecipe.of(name, *common) for name in ("conversion", "dx", "dy")[: 3 if level == 1 else 1]
    ]
    stiffness = OperatorRecipe.of("stiffness", *common, metric=metric(domain)[0])
    (ladder,) = operators[0].needs
    return [*ladder.needs, ladder, *operators, stiffness]


def memory(degree: int, problem: Problem | None = None, corners: bool = False) -> int:
    """Return a solve's estimated peak bytes: for Poisson on a slice, unless ``problem`` is given."""
    per_unknown = 3500.0
    if problem is not None:
        varies = any(field.constant is None for field in problem.coefficients)
        wide = problem.level == 2 or problem.reaction.constant != 0 or not problem.symmetric
        per_unknown *= (8 if varies else 3.5 if wide else 1) * (1 if problem.domain._chart.shape.conic else 2)
        per_unknown *= 1.5 if problem.free or not problem.symmetric else 1
        per_unknown += min(8 * degree, 6.4e8 / count(degree)) if varies or corners or problem.free else 0
    return int(count(degree) * (per_unknown + 4000 * corners))
