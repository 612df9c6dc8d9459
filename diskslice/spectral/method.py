"""The paper's method behind the seam: where it starts, and the degrees that it has been asked for."""

import copy
from collections.abc import Sequence

from diskslice.interface import MethodName
from diskslice.problem.forms import Elliptic, Form, Load
from diskslice.problem.goal import Goal
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.degrees import FIRST_DEGREE
from diskslice.spectral.discretization import Hierarchy, Sampling, SpectralDiscretization
from diskslice.spectral.equation import Equation, ShiftedLoad

# The lowest n modes need about this degree times √n.
_DEGREE_FOR_MODES = 2.5


class SpectralMethod:
    """For forms with the edges of ``form``.

    The sides that ``load`` needs free stay so for every other load, so that one set of factors serves all.
    If ``impatient``, refinement stops as soon as another method would clearly be faster.
    """

    name: MethodName = "spectral"

    def __init__(self, form: Form, load: Load, goal: Goal, supply: Supply, impatient: bool = False) -> None:
        free = ShiftedLoad.of(Equation.of(form), form, load).free
        self._corners = goal.degree is None if goal.corners is None else goal.corners
        self._hierarchy = Hierarchy(
            form.domain, 1 if isinstance(form, Elliptic) else 2, free, goal, supply, impatient
        )

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> SpectralDiscretization:
        if degree is not None and not modes:
            # One set of factors serves every source, and so its grid cannot depend on them.
            return self._hierarchy.at(degree, self._corners, Sampling.LEAST)
        fields = [*form.coefficients, *(form.robin.values() if isinstance(form, Elliptic) else ())]
        fields += [field for load in loads for field in (load.source, *load.edges.values())]
        varies = any(field.constant is None for field in fields)
        if degree is None:
            degree = min(
                max(FIRST_DEGREE, int(_DEGREE_FOR_MODES * modes**0.5)), self._hierarchy.goal.max_degree
            )
        return self._hierarchy.at(degree, self._corners, Sampling.THOROUGH if varies else Sampling.CONSTANT)

    def emptied(self) -> "SpectralMethod":
        light = copy.copy(self)
        light._hierarchy = self._hierarchy.emptied()
        return light
