"""The paper's method behind the seam: where it starts, and the degrees that it has been asked for."""

from collections.abc import Sequence

from diskslice.core.lazy import lazy
from diskslice.interface import MethodName
from diskslice.problem.forms import Form, Load
from diskslice.problem.goal import Goal
from diskslice.spectral.bases.recipes import Supply
from diskslice.spectral.discretization import Hierarchy, Sampling, SpectralDiscretization
from diskslice.spectral.equation import Equation, ShiftedLoad
from diskslice.spectral.search import degrees
from diskslice.spectral.search.forecast import Forecast, Outlook, forecast
from diskslice.spectral.search.survey import Survey

# The lowest n modes need about this degree times √n.
_DEGREE_FOR_MODES = 2.5


class SpectralMethod:
    """For forms with the edges of ``form``.

    The sides that ``load`` needs free stay so for every other load, so that one set of factors serves all.
    If ``impatient``, refinement stops as soon as another method would clearly be faster.
    """

    name: MethodName = "spectral"

    def __init__(self, form: Form, load: Load, goal: Goal, supply: Supply, impatient: bool = False) -> None:
        equation = Equation.of(form)
        free = ShiftedLoad.of(equation, form, load).free
        self._goal, self._corners = goal, goal.degree is None if goal.corners is None else goal.corners
        self._hierarchy = Hierarchy(form.domain, equation.level, free, goal, supply, impatient)
        self._last: tuple[Form, tuple[Load, ...], Forecast] | None = None

    @lazy
    def _survey(self) -> Survey:
        return Survey(self._hierarchy.domain)

    def forecast(self, form: Form, loads: Sequence[Load]) -> Forecast:
        """Return what the goal's tolerance will need."""
        if self._last is None or self._last[:2] != (form, tuple(loads)):
            self._last = (
                form,
                tuple(loads),
                forecast(self._survey, form, loads, self._goal.tol, self._corners),
            )
        return self._last[2]

    def start(
        self, form: Form, loads: Sequence[Load], degree: int | None = None, modes: int = 0
    ) -> SpectralDiscretization:
        if degree is not None and not modes:
            # One set of factors serves every source, and so its grid cannot depend on them.
            return self._hierarchy.at(degree, self._corners, Sampling())
        expected, close = self.forecast(form, loads), 0
        if degree is None:
            # Without a series for the data, the forecast is only a guess, and the search starts low.
            degree = 0 if expected.outlook is Outlook.HOPELESS else expected.degree
            degree = degrees.rung(max(int(_DEGREE_FOR_MODES * modes**0.5), degree))
            degree = min(degree, self._goal.max_degree)
            close = degrees.closely_judged(degree) if expected.data_degree is not None and not modes else 0
        if expected.data_degree is None:
            return self._hierarchy.at(degree, self._corners, Sampling(oversampling=1))
        sampling = Sampling(0, degrees.rounded_up(expected.data_degree), close, few_terms=bool(close))
        return self._hierarchy.at(degree, self._corners, sampling)

    def emptied(self) -> "SpectralMethod":
        light = SpectralMethod.__new__(SpectralMethod)
        light._goal, light._corners, light._last = self._goal, self._corners, None
        light._hierarchy = self._hierarchy.emptied()
        return light
