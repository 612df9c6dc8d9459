"""The one place that picks a method."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from diskslice.core.errors import InputError
from diskslice.core.lazy import lazy
from diskslice.geometry.domain import is_one_shape, outline_of
from diskslice.interface import Discretization, Method, MethodName
from diskslice.problem.forms import Form, Load, Plate
from diskslice.problem.goal import Goal
from diskslice.spectral.bases.recipes import Supply, supply_for
from diskslice.spectral.equation import obstacle
from diskslice.spectral.method import SpectralMethod
from diskslice.spectral.search.forecast import Outlook

MethodChoice = Literal["auto", "spectral", "cells"]
# The workflow passes a supply of its own.
CacheFolder = str | os.PathLike[str] | Supply | None

# Cells need about this degree for a tolerance. Held below it by max_degree, they would be very many.
_CELL_DEGREE, _CELL_DEGREE_PER_DIGIT = 4, 1.25
# Past this degree a run of solves is quicker on cells.
_HIGHEST_FOR_MANY = 200


class Methods:
    """The methods that may solve ``form``, whose edge values are as a rule those of ``load``."""

    def __init__(self, form: Form, load: Load, goal: Goal, choice: object, cache: object) -> None:
        if not isinstance(choice, str) or choice not in ("auto", "spectral", "cells"):
            raise InputError(f"method must be 'auto', 'spectral' or 'cells', not {choice!r}.", "method")
        if goal.corners and isinstance(form, Plate):
            raise InputError(
                "Plates have no corner functions: leave corners out for the biharmonic operator.", "corners"
            )
        if goal.corners is not None and (choice == "cells" or not is_one_shape(form.domain)):
            raise InputError(
                "corners belongs to the paper's method, on one shape. Cells resolve corners by themselves.",
                "corners",
            )
        self._form, self._load, self._goal, self._choice = form, load, goal, choice
        self._supply, self._cells = supply_for(cache), _Cells(form, goal)
        self._require_possible(load)

    def _require_possible(self, load: Load) -> None:
        if (self._choice == "spectral" or self._goal.corners is not None) and (
            why := obstacle(self._form, load)
        ):
            argument = "method" if self._choice == "spectral" else "corners"
            raise InputError(f"{argument} asks for the paper's method, but {why}. Leave it out.", argument)

    @lazy
    def spectral(self) -> SpectralMethod:
        """The paper's method, if it can pose the problem."""
        if why := obstacle(self._form, self._load):
            raise InputError(f"A solver's matrices belong to the paper's bases, but {why}.")
        impatient = self._open and not isinstance(self._form, Plate)
        return SpectralMethod(self._form, self._load, self._goal, self._supply, impatient=impatient)

    @property
    def _open(self) -> bool:
        """Whether cells may take over from the paper's method."""
        goal = self._goal
        enough = goal.max_degree >= _CELL_DEGREE - _CELL_DEGREE_PER_DIGIT * math.log10(goal.tol)
        return self._choice == "auto" and goal.degree is None and goal.corners is None and enough

    def ranked(self, load: Load) -> list[Method]:
        """Return the methods to try for a load, in order."""
        self._require_possible(load)
        if self._choice == "cells" or obstacle(self._form, load) or obstacle(self._form, self._load):
            return [self._cells]
        if not self._open:
            return [self.spectral]
        expected = self.spectral.forecast(self._form, [load])
        outlook = max(
            expected.outlook, Outlook.SLOW if expected.degree > self._goal.max_degree else Outlook.GOOD
        )
        # A clamped plate is the paper's own problem, and leaves it only where the series cannot meet tol.
        if outlook is Outlook.GOOD or (isinstance(self._form, Plate) and outlook is Outlook.SLOW):
            return [self.spectral, self._cells]
        return [self._cells, self.spectral] if outlook is Outlook.SLOW else [self._cells]

    def ranked_for_many(self, like: Form, loads: Sequence[Load], one_operator: bool) -> list[Method]:
        """Return the methods for a run of solves that are ``like`` a linear form with some loads.

        Those use no corner functions, and cells are quicker unless ``one_operator`` serves for all.
        """
        # Edge values that vary along the edges tend to fit at the corners, as does an initial value alone.
        shaped = any(loads[0].on_edge(edge).constant is None for edge in like.dirichlet)
        free = (
            all(data.constant == 0 for data in (loads[0].source, *loads[0].edges.values())) and len(loads) > 1
        )
        cells = _Cells(
            self._form, replace(self._goal, hopeful=self._goal.degree is None and (shaped or free))
        )
        if self._choice == "cells" or obstacle(self._form, self._load):
            return [cells]
        if not self._open:
            return [self.spectral]
        if not one_operator or not outline_of(like.domain).smooth.all():
            return [cells]
        expected = self.spectral.forecast(like, loads)
        # Thin layers slow one series less than they slow cells, unless its solves must iterate.
        direct = all(data.constant is not None for data in (*like.coefficients, *loads[0].edges.values()))
        suits = expected.outlook is Outlook.GOOD or (direct and expected.outlook is Outlook.SLOW)
        suits = suits and expected.degree <= min(self._goal.max_degree, _HIGHEST_FOR_MANY)
        return [self.spectral, cells] if suits else [cells]


class _Cells:
    """The method on cells, imported when it first starts, since one shape seldom needs it."""

    name: MethodName = "cells"

    def __init__(self, form: Form, goal: Goal) -> None:
        self._form, self._goal = form, goal

    @lazy
    def _method(self) -> Method:
        if isinstance(self._form, Plate):
            from diskslice.cells.plates.method import PlateMethod

            return PlateMethod(self._form.domain, self._goal)
        from diskslice.cells.method import CellMethod

        return CellMethod(self._form.domain, self._goal)

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> Discretization:
        return self._method.start(form, loads, degree, modes)

    def emptied(self) -> Method:
        return _Cells(self._form, self._goal)
