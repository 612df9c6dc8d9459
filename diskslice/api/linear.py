"""A posed linear equation with its methods and its factors."""

import threading

from diskslice.api import posing
from diskslice.api.methods import Methods
from diskslice.core.threads import one_blas_thread
from diskslice.drivers import stationary
from diskslice.drivers.factors import Factors
from diskslice.problem.forms import Form, Load
from diskslice.problem.goal import Goal
from diskslice.results.solution import Solution


class Linear:
    """``form`` with the edge values of ``load``. Later solves and estimates see them as they are now."""

    def __init__(self, form: Form, load: Load, goal: Goal, method: object, cache: object) -> None:
        self.form, self.load, self.goal = form.frozen(), load.frozen(), goal
        self.methods = Methods(self.form, self.load, goal, method, cache)
        self._factors = Factors(self.form)
        # A solve makes and drops factors, so threads that share them take turns.
        self._turn = threading.RLock()

    def prepare(self) -> None:
        """At a fixed degree of the paper's method, refuse bad coefficients and too large a solve now."""
        (method, *_), degree = self.methods.ranked(self.load), self.goal.degree
        if degree is not None and method.name == "spectral":
            with one_blas_thread(degree):
                self._factors.on(method.start(self.form, [self.load], degree))

    def solve(self, f: object, changes: Load | None = None) -> Solution:
        """Return the solution for the source ``f``, with the values that ``changes`` has on some edges."""
        own, new = self.load, changes or Load()
        on_edges = Load(edges={**own.edges, **new.edges}, slopes={**own.slopes, **new.slopes})
        load = posing.loaded(self.form, on_edges, f)
        methods = self.methods.ranked(load)
        with self._turn, one_blas_thread(self.goal.degree if methods[0].name == "spectral" else None):
            return stationary.solve(self._factors, methods, load, self.goal)
