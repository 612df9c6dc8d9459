"""One form's factors, on each discretisation that has been asked for."""

from diskslice.core.memory import keep_freed_memory
from diskslice.drivers.resonance import nearest_eigenvalue
from diskslice.drivers.tolerance import within_memory
from diskslice.interface import Discretization, Factored
from diskslice.problem.forms import Form

# Factors that this many loads in a row have not used are dropped: an adaptive mesh may never come again.
_IDLE_LOADS = 8


class Factors:
    """They are kept for later loads."""

    def __init__(self, form: Form) -> None:
        self.form, self._loads = form, 0
        keep_freed_memory()
        self._kept: dict[Discretization, Factored] = {}
        self._last_used: dict[Discretization, int] = {}
        self._resonances: dict[Discretization, float | None] = {}

    def on(self, discretization: Discretization) -> Factored:
        if discretization not in self._kept:
            with within_memory(discretization):
                self._kept[discretization] = discretization.factor(self.form)
        self._last_used[discretization] = self._loads
        return self._kept[discretization]

    def __contains__(self, discretization: Discretization) -> bool:
        return discretization in self._kept

    def next_load(self) -> None:
        self._loads += 1
        for old in [old for old, used in self._last_used.items() if used < self._loads - _IDLE_LOADS]:
            del self._kept[old], self._last_used[old]
            self._resonances.pop(old, None)

    def resonance(self, discretization: Discretization, used_only: bool = False) -> float | None:
        """Return the distance to an eigenvalue, if the form is at a resonance on this discretisation."""
        if used_only or discretization not in self._resonances:
            with within_memory(discretization):
                found = nearest_eigenvalue(self.form, discretization, self.on(discretization), used_only)
            if used_only:
                return found
            self._resonances[discretization] = found
        return self._resonances[discretization]
