"""What a solve will need, known before it starts."""

from collections.abc import Sequence

from diskslice.geometry.domain import Domain, chart_of
from diskslice.problem.forms import Form, Plate
from diskslice.spectral.assembly.space import metric
from diskslice.spectral.bases.layout import count
from diskslice.spectral.bases.recipes import Recipe, Supply
from diskslice.spectral.operators.assembled import STORED_FROM, OperatorRecipe

# A solve to a tolerance seldom passes this degree unless its data has fine detail.
FIRST_DEGREES_TOP = 48
# To compute a ladder or an operator, write it and read it back takes about as long as to compute it thrice.
_USES_TO_REPAY = 3


def recipes(domain: Domain, plate: bool, top: int, degrees: Sequence[int]) -> list[Recipe]:
    """Return what is worth storing for solves that read through ``Supply(degree=top)``, inputs first.

    ``degrees`` has one entry for each factorisation. The shape's recurrence is always among the results.
    """
    common = (chart_of(domain).shape, 2 if plate else 1, top, Supply(degree=top))
    stiffness = OperatorRecipe.of("stiffness", *common, metric=metric(chart_of(domain))[0])
    (ladder,) = stiffness.needs
    if len(degrees) < _USES_TO_REPAY:
        return [*ladder.needs]
    if sum(count(degree) for degree in degrees if degree >= STORED_FROM) < _USES_TO_REPAY * count(top):
        return [*ladder.needs, ladder]
    names = ("conversion",) if plate else ("conversion", "dx", "dy")
    return [*ladder.needs, ladder, *(OperatorRecipe.of(name, *common) for name in names), stiffness]


def memory(degree: int, form: Form | None = None, free: bool = False, corners: bool = False) -> int:
    """Return a solve's estimated peak bytes: for Poisson on a slice, unless ``form`` is given.

    ``free`` tells whether any edge has trial functions that do not vanish on it.
    """
    per_unknown = 3500.0
    if form is not None:
        varies = any(field.constant is None for field in form.coefficients)
        symmetric = isinstance(form, Plate) or form.symmetric
        wide = isinstance(form, Plate) or form.reaction.constant != 0 or not symmetric
        per_unknown *= (8 if varies else 3.5 if wide else 1) * (1 if chart_of(form.domain).shape.conic else 2)
        per_unknown *= 1.5 if free or not symmetric else 1
        per_unknown += min(8 * degree, 6.4e8 / count(degree)) if varies or corners or free else 0
    return int(count(degree) * (per_unknown + 4000 * corners))
